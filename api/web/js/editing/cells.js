// Inputs that show a place of a draft and write to it.
// Each has `take(text)` for a paste, and `refresh()` for when the draft has changed elsewhere.
import { fill, h } from "../dom.js";
import { numberIn } from "../form.js";

const MOST_READY_OPTIONS = 40;

/** Rounds away what binary fractions add, as in 0.07 × 100. */
export const tidy = (value, digits = 12) => Number(value.toPrecision(digits));

export function live(element, refresh) {
  element.dataset.live = "";
  element.refresh = refresh;
  refresh();
  return element;
}

export const refreshAll = (root) => {
  for (const element of root.querySelectorAll("[data-live]")) element.refresh();
};

export function liveText(selector, text) {
  const element = h(selector);
  return live(element, () => fill(element, text()));
}

/** `empty` is what an empty input stands for. `write` does more than set the place. */
export function textCell(
  place,
  { show = String, read = String, empty, write, ...attributes } = {},
) {
  const input = h("input", { autocomplete: "off", spellcheck: "false", ...attributes });
  input.place = place;
  input.take = (text) => {
    const value = text.trim() ? read(text.trim()) : empty;
    if (write) place.draft.change(() => write(value), place.pointer);
    else place.set(value, place.pointer);
  };
  input.addEventListener("input", () => input.take(input.value));
  const shown = (value) => (value?.constructor === Object ? JSON.stringify(value) : show(value));
  return live(input, () => {
    if (input !== document.activeElement)
      input.value = place.value === undefined ? "" : shown(place.value);
  });
}

/** Text that is no number stays in the draft, so that the check marks it and nothing is lost. */
export function numberCell(place, { shown = (n) => n, stored = (n) => n, ...options } = {}) {
  return textCell(place, {
    inputmode: "decimal",
    show: (value) => String(typeof value === "number" ? shown(value) : value),
    read: (text) => (numberIn(text) === undefined ? text : (stored(numberIn(text)) ?? `${text}?`)),
    ...options,
  });
}

/** A fraction, which people read and write in percent. */
export function percentCell(place, options = {}) {
  const read = (text) => {
    const number = numberIn(text.replace(/\s*%$/, ""));
    return number === undefined ? text : tidy(number / 100);
  };
  return numberCell(place, { shown: (n) => tidy(n * 100), read, "data-percent": "", ...options });
}

/** A list of words or numbers, set apart by commas. */
export function listCell(place, options = {}) {
  const items = (text) => text.split(/[,;，]/).map((item) => item.trim());
  return textCell(place, {
    show: (value) => [value].flat().join(", "),
    read: (text) => items(text).flatMap((item) => (item ? [numberIn(item) ?? item] : [])),
    ...options,
  });
}

/** `choices` are [value, text], or a function that gives them. Undefined is a value too. */
export function choiceCell(place, choices, { write, ...attributes } = {}) {
  const input = h("select", attributes);
  let offered = [],
    signature;
  const set = (value) => (write ? place.draft.change(() => write(value)) : place.set(value));
  const isChosen = ([value]) => String(value) === String(place.value);

  function all() {
    const known = typeof choices === "function" ? choices() : choices;
    return known.some(isChosen) ? known : [[place.value, String(place.value ?? "")], ...known];
  }

  function refresh() {
    offered = all();
    // Hundreds of rows that each offer hundreds of reservoirs would stall the page.
    if (offered.length > MOST_READY_OPTIONS && input !== document.activeElement)
      offered = offered.filter(isChosen);
    const texts = JSON.stringify(offered.map(([, text]) => text));
    if (texts !== signature)
      fill(
        input,
        offered.map(([, text]) => h("option", text)),
      );
    signature = texts;
    input.selectedIndex = offered.findIndex(isChosen);
  }

  input.place = place;
  input.take = (text) => {
    const typed = text.trim().toLowerCase();
    const found = all().find((choice) => choice.some((c) => String(c).toLowerCase() === typed));
    set(found ? found[0] : text.trim() || undefined);
  };
  input.addEventListener("change", () => set(offered[input.selectedIndex][0]));
  input.addEventListener("focus", refresh);
  return live(input, refresh);
}

/** A button that makes fields come or go. */
export const reshaping = (draft, text, act, attributes = {}) =>
  h("button.small", { type: "button", onclick: () => draft.reshape(act), ...attributes }, text);

/** Draws again, with the focus and the open folds as they were. */
export function redrawn(root, content) {
  const keyOf = (element) =>
    `${element.tagName} ${element.place?.pointer ?? element.ariaLabel ?? element.textContent}`;
  const foldOf = (fold) => fold.dataset.fold ?? fold.firstElementChild.textContent;
  const folds = () => [...root.querySelectorAll("details")];
  const focused = root.contains(document.activeElement) && keyOf(document.activeElement);
  const open = new Set(folds().flatMap((fold) => (fold.open ? [foldOf(fold)] : [])));
  fill(root, content);
  for (const fold of folds()) fold.open ||= open.has(foldOf(fold));
  if (!focused) return;
  const controls = [
    ...root.querySelectorAll("input, select, textarea, button, summary, [role=slider]"),
  ];
  root.tabIndex = -1;
  (controls.find((each) => keyOf(each) === focused) ?? root).focus({ preventScroll: true });
}
