// Describing a system: forms and tables beside its network, checked as they are filled in.
import { documentOf, post, Refusal, scenarioOf } from "../api.js";
import { card, fill, h, hashOf } from "../dom.js";
import { liveText, redrawn, refreshAll } from "../editing/cells.js";
import { discard, Draft, isObject } from "../editing/draft.js";
import { following, retry, tabs, undoing } from "../editing/frame.js";
import { clearFaults, markFaults, partsOf, pointerOf } from "../faults.js";
import { action, alertBox } from "../form.js";
import { journey } from "../parts/journey.js";
import { network } from "../parts/network.js";
import { changes } from "../scenario/changes.js";
import { check, findings } from "../scenario/checking.js";
import { listIn } from "../scenario/labels.js";
import { generalPanel, listPanel, LISTS, textPanel } from "../scenario/panels.js";
import { prepareTables } from "../scenario/table-column.js";
import { titled } from "../words.js";

const EMPTY = {
  format: 2,
  name: "",
  volume_unit: "1e6 m3",
  time: { step: "month" },
  reservoirs: [],
};
const PAUSE_MS = 400,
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
      general: () => generalPanel(root),
      changes: () => changes(this.parent.saved, document),
      text: () => textPanel(this.draft),
    };
    redrawn(
      this.#panel,
      panels[this.#tab]?.() ??
        listPanel(root.at(tab), this.parent?.saved, this.#chosen, () => this.#mark()),
    );
    this.#refresh();
    this.#mark();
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
      value = this.draft.root.at(key).value;
    const isListed = Object.hasOwn(LISTS, key) && (value === undefined || Array.isArray(value));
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

  #checked(answer) {
    const { errors } = answer;
    this.#faults = errors;
    this.#mark();
    fill(
      this.#verdict,
      findings(answer, this.draft.document, (pointer) => this.#goToFault(pointer)),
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
