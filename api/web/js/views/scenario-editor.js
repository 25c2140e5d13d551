// Describing a system: forms and tables beside its network, checked as they are filled in.
import { documentOf, post, Refusal, scenarioOf } from "../api.js";
import { card, fill, h, hashOf, notice } from "../dom.js";
import { liveText, redrawn, refreshAll } from "../editing/cells.js";
import { discard, Draft, isObject } from "../editing/draft.js";
import { following, retry, tabs, undoing } from "../editing/frame.js";
import { grid } from "../editing/grid.js";
import { clearFaults, markFaults, partsOf, pointerOf } from "../faults.js";
import { action, alertBox, field } from "../form.js";
import { journey } from "../parts/journey.js";
import { network } from "../parts/network.js";
import { changes } from "../scenario/changes.js";
import { check } from "../scenario/checking.js";
import { DEMANDS } from "../scenario/demands.js";
import { strays } from "../scenario/fields.js";
import { general } from "../scenario/general.js";
import { remove } from "../scenario/ids.js";
import { itemName, listIn, placeName } from "../scenario/labels.js";
import { PLANS } from "../scenario/plans.js";
import { RESERVOIRS, TRANSFERS } from "../scenario/reservoirs.js";
import { prepareTables } from "../scenario/table-column.js";
import { counted, titled, volumeText, warningText } from "../words.js";

const LISTS = {
  reservoirs: RESERVOIRS,
  transfers: TRANSFERS,
  demands: DEMANDS,
  drought_plans: PLANS,
};
const EMPTY = {
  format: 2,
  name: "",
  volume_unit: "1e6 m3",
  time: { step: "month" },
  reservoirs: [],
};
const PAUSE_MS = 400,
  MOST_LISTED = 8,
  MOST_DRAWN_AT_ONCE = 30;
const titleOf = (document) => String(document?.name || "A new scenario");

export const newDraftAddress = () => hashOf("drafts", Date.now().toString(36));

/** A draft of a new scenario that holds this document. Its editor is at its `address`. */
export function draftOf(document) {
  const draft = new Draft(newDraftAddress(), EMPTY, titleOf);
  draft.change(() => (draft.document = document));
  return draft;
}

export async function draftView({ id, signal }) {
  await prepareTables();
  const draft = new Draft(hashOf("drafts", id), EMPTY, titleOf);
  return [await journey("describe"), h("h1", "A new scenario"), new Editor(draft, signal).element];
}

export async function scenarioEditView({ id, signal }) {
  const [scenario, saved] = await Promise.all([scenarioOf(id), documentOf(id), prepareTables()]);
  const draft = new Draft(hashOf("scenarios", id, "edit"), saved, titleOf);
  return [
    await journey("describe", { scenario }),
    h("h1", `Edit ${scenario.name}`),
    h("p.soft", "Saving makes a new version. This one stays as it is, with its runs and rules."),
    new Editor(draft, signal, { id, saved }).element,
  ];
}

class Editor {
  #tab = "general";
  #chosen = {}; // the row whose form is shown, by list
  #faults = [];
  #marksUnfilled = false; // a new form is not all red: only once the user asks what is missing
  #drawLater;
  #panel = h("div.panel", { role: "tabpanel" });
  #form = h("div.part");
  #drawing = h("div");
  #outline;
  #verdict = h("div.check", { role: "region", "aria-label": "Check" });
  #alert = alertBox();

  constructor(draft, signal, parent) {
    Object.assign(this, { draft, parent });
    const count = (key) => liveText("span.count", () => listIn(draft.document, key).length || "");
    const entries = [
      ["general", "General"],
      ...Object.keys(LISTS).map((key) => [key, [titled(key), " ", count(key)]]),
      ...(parent ? [["changes", "Changes"]] : []),
      ["text", "Text"],
    ];
    const save = action(
      parent ? "Save as a new version" : "Save",
      this.#alert,
      () => this.#save(),
      "button.primary",
    );
    this.element = h(
      "div.editor",
      card(
        null,
        tabs(
          "Parts of the scenario",
          entries,
          () => this.#tab,
          (tab) => this.#show(tab),
        ),
        this.#panel,
      ),
      h("aside", card("Network", this.#drawing), card("Check", this.#verdict)),
      h("div.bar", this.#alert, h("div.row", save, undoing(draft))),
    );
    draft.addEventListener("change", () => this.#refresh());
    draft.addEventListener("redraw", () => this.#show(this.#tab));
    const again = following(draft, {
      ask: () => check(draft),
      show: (answer, isCurrent) => {
        if (answer instanceof Error) retry(this.#verdict, answer, again);
        else if (isCurrent) this.#checked(answer);
      },
      busy: this.#verdict,
      pause: PAUSE_MS,
      signal,
    });
    // A file that could not be stored opens at its first fault.
    this.opensAtFault = !parent && draft.isChanged;
    this.#show(this.#tab);
  }

  #show(tab) {
    const { document, root } = this.draft;
    this.#tab = isObject(document) ? tab : "text";
    const panels = {
      general: () => {
        const fields = h("div", general(root));
        const lists = Object.keys(LISTS).filter((key) => Array.isArray(document[key]));
        return [
          fields,
          strays(
            root,
            fields,
            lists.map((key) => pointerOf(key)),
          ),
        ];
      },
      changes: () => changes(this.parent.saved, document),
      text: () => this.#text(),
    };
    redrawn(this.#panel, panels[this.#tab]?.() ?? this.#list(root.at(tab), LISTS[tab]));
    this.#refresh();
    this.#mark();
  }

  #list(list, kind) {
    const { draft } = this,
      nameOf = (n) => itemName(draft.document, list.key, list.at(n).value, n);
    const rows = grid({
      label: titled(list.key),
      draft,
      pointer: list.pointer,
      count: () => list.items.length,
      nameOf: (n) => `${kind.noun} ${n + 1}`,
      columns: kind.columns(list, this.parent?.saved),
      add: { text: `Add a ${kind.noun}`, act: () => kind.add(list) },
      remove: (n) => remove(list.at(n)),
    });
    const showForm = (n) => {
      this.#chosen[list.key] = n;
      rows
        .querySelectorAll("tbody tr")
        .forEach((row, k) => row.classList.toggle("chosen", k === n));
      const form =
        n >= 0 &&
        h("div", { "data-pointer": list.at(n).pointer }, kind.form(list.at(n), this.parent?.saved));
      const inRow = [...rows.querySelectorAll("td [data-pointer]")].map(
        (cell) => cell.dataset.pointer,
      );
      return form && [liveText("h2", () => nameOf(n)), form, strays(list.at(n), form, inRow)];
    };
    rows.addEventListener("focusin", ({ target }) => {
      const n = target.closest("tbody tr")?.sectionRowIndex;
      if (n === undefined || n === this.#chosen[list.key] || target.matches("button")) return;
      fill(this.#form, showForm(n));
      this.#mark();
    });
    // Tab would pass through the rows below, and arrive at the last one's form.
    rows.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || !event.target.matches("input")) return;
      event.preventDefault();
      this.#form.querySelector("input, select")?.focus();
    });
    this.#form = h(
      "div.part",
      showForm(Math.min(this.#chosen[list.key] ?? 0, list.items.length - 1)),
    );
    return [
      h(
        "p.hint",
        kind.hint,
        " You can paste rows from a spreadsheet. Click a row, or press Enter in it, for its form.",
      ),
      rows,
      this.#form,
    ];
  }

  #text() {
    const { draft } = this,
      fault = h("p.alert", { role: "alert" });
    const oninput = () => {
      try {
        const document = JSON.parse(text.value);
        if (!isObject(document)) throw new Error("a scenario starts with {");
        draft.change(() => (draft.document = document), "text");
        fill(fault);
      } catch (error) {
        fill(fault, `This is not JSON, so it is not in the scenario yet: ${error.message}`);
      }
    };
    const written = JSON.stringify(draft.document, null, 2).replace(/\[[^[\]{}"]*\]/g, (numbers) =>
      numbers.replace(/\s+/g, " "),
    );
    const text = h("textarea", { rows: 26, spellcheck: "false", oninput }, written);
    return [field("The scenario as JSON", text), fault];
  }

  #refresh() {
    refreshAll(this.element);
    const parts = (key, fields) =>
      listIn(this.draft.document, key).map((part) => fields.map((f) => part?.[f]));
    const outline = JSON.stringify([
      parts("reservoirs", ["id", "name", "capacity", "downstream"]),
      parts("transfers", ["from", "to"]),
      parts("demands", ["id", "name", "sector", "sources", "returns"]),
    ]);
    if (outline === this.#outline) return;
    this.#outline = outline;
    const choose = (pointer) => this.#goTo(pointer);
    const draw = () => {
      const width = this.#drawing.clientWidth || 440;
      fill(this.#drawing, network(this.draft.document ?? {}, { width, height: 440, choose }));
      this.#mark();
    };
    // A large network takes long enough to slow down typing.
    const isLarge = this.#drawing.querySelectorAll("[data-part]").length > MOST_DRAWN_AT_ONCE;
    clearTimeout(this.#drawLater);
    if (isLarge) this.#drawLater = setTimeout(draw, PAUSE_MS);
    else draw();
  }

  #goToFault(pointer) {
    this.#marksUnfilled = true;
    this.#goTo(pointer);
  }

  #goTo(pointer) {
    const [key, n] = partsOf(pointer),
      isListed =
        Object.hasOwn(LISTS, key ?? "") && !(n === undefined && isObject(this.draft.document[key]));
    if (isListed && n !== undefined) this.#chosen[key] = Number(n);
    this.#show(isListed ? key : "general");
    const places = [...this.#panel.querySelectorAll("[data-pointer]")];
    const within = ({ dataset }) => `${pointer}/`.startsWith(`${dataset.pointer}/`);
    const nearest = places
      .filter(within)
      .sort((a, b) => b.dataset.pointer.length - a.dataset.pointer.length)[0];
    const place =
      partsOf(pointer).length > 2 || !isListed ? nearest : this.#panel.querySelector("tr.chosen");
    for (let fold = place?.closest("details"); fold; fold = fold.parentElement.closest("details"))
      fold.open = true;
    (place ?? this.#panel).querySelector("input, select, textarea, button")?.focus();
  }

  #mark() {
    const shown = pointerOf(this.#tab, this.#chosen[this.#tab]);
    clearFaults(this.#panel);
    // Those of another row's form would otherwise all gather under the table.
    const cells = new Set(
      [...this.#panel.querySelectorAll("[data-pointer]")].map((e) => e.dataset.pointer),
    );
    const isHere = ({ pointer }) =>
      !LISTS[this.#tab] || cells.has(pointer) || pointer.startsWith(`${shown}/`);
    const isDue = (fault) => this.#marksUnfilled || !fault.isUnfilled;
    markFaults(this.#panel, this.#faults.filter(isHere).filter(isDue));
    for (const part of this.#drawing.querySelectorAll("[data-part]")) {
      const { part: pointer } = part.dataset;
      part.classList.toggle("chosen", pointer === shown);
      part.classList.toggle(
        "faulty",
        this.#faults.some((f) => `${f.pointer}/`.startsWith(`${pointer}/`)),
      );
    }
  }

  #checked({ errors, warnings, summary }) {
    const { document } = this.draft;
    this.#faults = errors;
    this.#mark();
    const item = ({ pointer, detail }) =>
      h(
        "li",
        h(
          "button.link",
          { type: "button", onclick: () => this.#goToFault(pointer) },
          placeName(document, partsOf(pointer)) || "The scenario",
        ),
        ": ",
        detail,
      );
    const said = (warning) =>
      warning.path
        ? `${placeName(document, warning.path)}: ${warning.detail}`
        : warningText(warning, summary);
    const yearly = (volume) => volumeText(volume, summary.volume_unit);
    fill(
      this.#verdict,
      errors.length > 0 && [
        h("p", h("strong", `${counted(errors.length, "thing")} to fill in or fix`)),
        h("ul.faults", errors.slice(0, MOST_LISTED).map(item)),
        errors.length > MOST_LISTED && h("p.soft", `And ${errors.length - MOST_LISTED} more.`),
      ],
      !errors.length &&
        h(
          "p",
          h("span.badge.successful", "No faults"),
          ` A mean year has an inflow of ${yearly(summary.mean_annual_inflow)} and a demand of ${yearly(summary.mean_annual_demand)}.`,
        ),
      warnings.map((warning) => notice(said(warning))),
    );
    if (!errors.length) fill(this.#alert);
    if (this.opensAtFault && errors.length && !this.draft.canUndo && this.#tab === "general")
      this.#goToFault(errors[0].pointer);
    this.opensAtFault = false;
  }

  async #save() {
    const { draft, parent } = this;
    if (parent && !draft.isChanged)
      throw new Refusal("Nothing has changed, so there is nothing to save.");
    if (this.#panel.querySelector("p.alert:not(:empty)")) throw new Refusal("Fix the text first.");
    const answer = await check(draft);
    this.#checked(answer);
    if (answer.errors.length) {
      setTimeout(() => this.#goToFault(answer.errors[0].pointer));
      throw new Refusal("It cannot be saved yet. The check lists what is needed.");
    }
    const query = parent ? `?parent_id=${encodeURIComponent(parent.id)}` : "";
    const stored = await post(`/v1/scenarios${query}`, draft.document);
    discard(draft.address);
    if (this.element.isConnected) location.replace(hashOf("scenarios", stored.id));
  }
}
