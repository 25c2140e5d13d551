// A scenario's versions, and copying, downloading and deleting it.
import { documentOf, download, everyItem, may, pathOf, post, remove } from "../api.js";
import { card, column, confirmed, h, hashOf, link, linkButton, table, unfolding } from "../dom.js";
import { discard } from "../editing/draft.js";
import { action, alertBox, attempt } from "../form.js";
import { changes } from "../scenario/changes.js";
import { draftOf } from "../views/scenario-editor.js";
import { fileName, timeText } from "../words.js";

const DOWNLOADS = [
  ["Workbook", "xlsx", "?language=en"],
  ["中文 workbook", "xlsx", "?language=zh"],
  ["YAML", "yaml", ""],
  ["JSON", "json", ""],
];

export const versionsOf = ({ id }) =>
  everyItem(`/v1/scenarios?limit=500&version_of=${encodeURIComponent(id)}`);

export const changesBetween = async (...ids) =>
  changes(...(await Promise.all(ids.map(documentOf))));

export function versions(scenario, all) {
  if (all.length < 2) return null;
  const saved = (id) => timeText(all.find((each) => each.id === id).created_at);
  const columns = [
    column("Saved", ({ id }) =>
      id === scenario.id ? h("strong", `${saved(id)}, this one`) : link("scenarios", id, saved(id)),
    ),
    column("Name", (each) => each.name),
    column("By", (each) => each.created_by),
    column("Made from", (each) => (each.parent_id ? saved(each.parent_id) : "–")),
  ];
  const { parent_id: parentId } = all.find(({ id }) => id === scenario.id);
  const changed =
    parentId &&
    unfolding("What changed in this version", () => changesBetween(parentId, scenario.id));
  if (changed) changed.open = true;
  return card(
    "Versions",
    changed,
    h(
      "details",
      { open: !changed },
      h("summary", `All ${all.length} versions`),
      table("Versions", columns, all),
    ),
  );
}

export function scenarioActions({ id, name }) {
  const path = pathOf("scenarios", id),
    alert = alertBox();
  const copy = async () => {
    const document = await documentOf(id);
    location.hash = draftOf({ ...structuredClone(document), name: `${name} (copy)` }).address;
  };
  const erase = async () => {
    const question = `Delete this version of ${name}, with all its runs and rules? This cannot be undone.`;
    if (!(await confirmed(question, "Delete it", "button.danger"))) return;
    await remove(`${path}?purge=true`);
    for (const part of ["edit", "rule"]) discard(hashOf("scenarios", id, part));
    location.replace("#/scenarios");
  };
  const workbook = h("input", {
    type: "file",
    hidden: true,
    accept: ".xlsx,.xlsm,.ods",
    "aria-label": "The changed workbook",
  });
  workbook.onchange = () =>
    attempt(alert, alert, async () => {
      const [chosen] = workbook.files;
      workbook.value = ""; // so that the same file, corrected, can be chosen again
      const stored = await post(`/v1/scenarios?parent_id=${encodeURIComponent(id)}`, chosen);
      location.hash = hashOf("scenarios", stored.id);
    });
  const upload = h("button", { onclick: () => workbook.click() }, "Upload a new version");
  const file = ([text, ending, query]) =>
    action(
      text,
      alert,
      () => download(`${path}/scenario.${ending}${query}`, `${fileName(name)}.${ending}`),
      "button.small",
    );
  return [
    h(
      "div.row.apart",
      may("planner") &&
        h(
          "div.row",
          linkButton("Edit", hashOf("scenarios", id, "edit")),
          upload,
          workbook,
          action("Copy", alert, copy),
          action("Delete", alert, erase),
        ),
      h("div.row", h("span.soft", "Download:"), DOWNLOADS.map(file)),
    ),
    alert,
  ];
}
