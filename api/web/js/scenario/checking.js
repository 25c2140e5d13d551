// The service's check of a draft, in the words of the editor's fields.
import { post } from "../api.js";
import { h, notice } from "../dom.js";
import { Place } from "../editing/draft.js";
import { partsOf } from "../faults.js";
import { NOT_A_NUMBER } from "../form.js";
import { counted, volumeText, warningText } from "../words.js";
import { filesOf, seriesWith } from "./files.js";
import { isPercent, placeName } from "./labels.js";

const MOST_LISTED = 8;

// A spreadsheet holds 95% as 0.95, and so may a paste from it.
const NEVER_TINY = ["max_cut", "reliability", "at_least", "cut", "cuts", "efficiency", "fraction"];

/** {errors, warnings, summary}. Tables that were chosen are uploaded on the way. */
export async function check(draft) {
  const ofTables = await filesOf(draft).attach(draft);
  const answer = await post("/v1/documents/check", draft.document);
  const waiting = seriesWith("file", draft).map((series) => series.at("file").pointer);
  const errors = answer.errors.filter(({ pointer }) => !waiting.includes(pointer));
  return {
    ...answer,
    errors: [...ofTables, ...errors.map((fault) => plainly(fault, draft))],
    warnings: [...tinyShares(draft.document), ...answer.warnings],
  };
}

/** A check's answer, to show. `goTo` gets the pointer of a fault that is clicked. */
export function findings({ errors, warnings, summary }, document, goTo) {
  const item = ({ pointer, detail }) => {
    const name = placeName(document, partsOf(pointer)) || "The scenario";
    return h(
      "li",
      h("button.link", { type: "button", onclick: () => goTo(pointer) }, name),
      `: ${detail}`,
    );
  };
  const said = (warning) =>
    warning.path
      ? `${placeName(document, warning.path)}: ${warning.detail}`
      : warningText(warning, summary);
  const mean = (key) => volumeText(summary[`mean_annual_${key}`], summary.volume_unit);
  return [
    errors.length
      ? [
          h("p", h("strong", `${counted(errors.length, "thing")} to fill in or fix`)),
          h("ul.faults", errors.slice(0, MOST_LISTED).map(item)),
          errors.length > MOST_LISTED && h("p.soft", `And ${errors.length - MOST_LISTED} more.`),
        ]
      : h(
          "p",
          h("span.badge.successful", "No faults"),
          ` A mean year has an inflow of ${mean("inflow")} and a demand of ${mean("demand")}.`,
        ),
    warnings.map((warning) => notice(said(warning))),
  ];
}

// What is not filled in yet: the service's words, ours, and the field meant if it is one inside.
const UNFILLED = [
  [/^This field is required|should have at least 1 character/, "This is needed."],
  [/should have at least 1 item/, "Add at least one."],
  [/^This series has no values/, "Choose a table, or upload one."],
  [/needs 'column'/, "Choose a column.", "/column"],
  [/needs 'start'/, "This is needed.", "/start"],
  [/needs 'step'/, "This is needed.", "/step"],
];

/** The service speaks of a file's fields and of fractions, and the page shows neither. */
function plainly({ pointer, detail }, draft) {
  const path = partsOf(pointer),
    { value } = new Place(draft, path);
  const [, words, inside = ""] = UNFILLED.find(([pattern]) => pattern.test(detail)) ?? [];
  if (words) return { pointer: pointer + inside, detail: words, isUnfilled: true };
  if (/valid (number|integer)|is not a share/.test(detail) && typeof value === "string")
    return { pointer, detail: value ? NOT_A_NUMBER : "This needs a number.", isUnfilled: !value };
  if (isPercent(path) && typeof value === "number" && (value < 0 || value > 1))
    return { pointer, detail: "Give a percentage, from 0 to 100." };
  return { pointer, detail };
}

function* tinyShares(node, path = []) {
  if (
    typeof node === "number" &&
    node > 0 &&
    node < 0.01 &&
    path.some((key) => NEVER_TINY.includes(key))
  )
    yield { path, detail: "This is under 1%. For 95%, write 95, not 0.95." };
  else if (node && typeof node === "object" && path.at(-1) !== "values")
    for (const [key, value] of Object.entries(node)) yield* tinyShares(value, [...path, key]);
}
