// Forms and buttons that call the service, and show what it refuses.
import { Refusal } from "./api.js";
import { h } from "./dom.js";
import { clearFaults, showFaults } from "./faults.js";

let count = 0;
export const newId = () => `field-${++count}`;
export const alertBox = () => h("div.alert", { role: "alert", tabindex: -1 });

/** Runs `act` unless it is running already: a second click must not post twice. */
export async function attempt(root, alert, act) {
  if (root.getAttribute("aria-busy") === "true") return;
  root.setAttribute("aria-busy", "true");
  clearFaults(root, alert);
  try {
    await act();
  } catch (error) {
    showFaults(root, alert, error);
    if (!(error instanceof Refusal)) console.error(error);
  } finally {
    root.removeAttribute("aria-busy");
  }
}

/** `submit` gets the value of the button that was pressed. */
export function form(submit, children, buttons) {
  const alert = alertBox();
  const onsubmit = (event) => {
    event.preventDefault();
    attempt(element, alert, () => submit(event.submitter?.value));
  };
  const element = h("form", { novalidate: true, onsubmit }, children, alert, h("div.row", buttons));
  return element;
}

export const primary = (text, value) => h("button.primary", { value }, text);

export function action(text, alert, act, style = "button") {
  const button = h(style, { type: "button", onclick: () => attempt(alert, alert, act) }, text);
  return button;
}

export function field(label, input, pointer, hint) {
  input.id = newId();
  if (hint) {
    input.dataset.hint = `${input.id}-hint`;
    input.setAttribute("aria-describedby", input.dataset.hint);
  }
  return h(
    "div.field",
    { "data-pointer": pointer },
    h("label", { for: input.id }, label),
    input,
    hint && h("p.hint", { id: input.dataset.hint }, hint),
  );
}

/** Options are [value, text]. */
export const select = (options, chosen, attributes = {}) =>
  h(
    "select",
    attributes,
    options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)),
  );

export const numberInput = (attributes = {}) =>
  h("input", { inputmode: "decimal", autocomplete: "off", ...attributes });

export const NOT_A_NUMBER = "Write a number, with a point for decimals and no commas.";

/** Undefined unless it is one. A comma is refused, as 1,250 means two things. */
export function numberIn(text) {
  const isNumber = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text.trim());
  return isNumber && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

/** Reads numbers from inputs, and refuses all that are none at once. */
export class Numbers {
  faults = [];

  /** Undefined for an empty input. */
  of(input, { required = false } = {}) {
    const text = input.value.trim();
    if (numberIn(text) !== undefined) return Number(text);
    const detail = text ? NOT_A_NUMBER : "This needs a number.";
    if (text || required)
      this.faults.push({ pointer: input.closest("[data-pointer]").dataset.pointer, detail });
    return undefined;
  }

  check() {
    if (this.faults.length) throw new Refusal("", this.faults);
  }
}
