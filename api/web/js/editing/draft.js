// A document that is being edited. It is kept in the browser until it is saved or discarded.
import { pointerOf } from "../faults.js";

const PREFIX = "rulecurve-draft:";
const MOST_UNDONE = 100;

export const isObject = (value) =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function kept(address) {
  try {
    return JSON.parse(localStorage.getItem(PREFIX + address));
  } catch {
    return null;
  }
}

/** The unsaved work in this browser, newest first: {address, title, changed_at}. */
export const unsavedWork = () =>
  Object.keys(localStorage)
    .filter((key) => key.startsWith(PREFIX))
    .map((key) => ({ ...kept(key.slice(PREFIX.length)), address: key.slice(PREFIX.length) }))
    .filter((work) => work.changed_at)
    .sort((a, b) => b.changed_at - a.changed_at);

export const discard = (address) => localStorage.removeItem(PREFIX + address);

/** It sends "change" after each edit, and "redraw" where fields have come or gone. */
export class Draft extends EventTarget {
  isKept = true;
  #text;
  #original;
  #earlier = [];
  #gesture;
  #isChanging = false;

  /** `address` is the editor's own. `titleOf` names the document in the list of unsaved work. */
  constructor(address, original, titleOf) {
    super();
    Object.assign(this, { address, titleOf });
    this.#original = JSON.stringify(original);
    this.#text = JSON.stringify(kept(address)?.document ?? original);
    this.document = JSON.parse(this.#text);
    this.root = new Place(this, []);
  }

  get isChanged() {
    return this.#text !== this.#original;
  }

  get canUndo() {
    return this.#earlier.length > 0;
  }

  /** Changes in a row with the same `gesture`, such as the keys of one word, are undone as one. */
  change(act, gesture) {
    if (this.#isChanging) return act();
    this.#isChanging = true;
    try {
      act();
    } finally {
      this.#isChanging = false;
    }
    const text = JSON.stringify(this.document);
    if (text === this.#text) return;
    if (gesture === undefined || gesture !== this.#gesture)
      this.#earlier = [...this.#earlier.slice(-MOST_UNDONE), this.#text];
    this.#gesture = gesture;
    this.#become(text);
  }

  /** A change that follows from the user's last one, and is undone with it. */
  complete(act) {
    act();
    this.#become(JSON.stringify(this.document));
  }

  reshape(act) {
    this.change(act);
    this.redraw();
  }

  redraw() {
    if (!this.#isChanging) this.dispatchEvent(new Event("redraw"));
  }

  undo() {
    if (!this.canUndo) return;
    this.#gesture = undefined;
    this.document = JSON.parse(this.#earlier.at(-1));
    this.#become(this.#earlier.pop());
    this.redraw();
  }

  revert() {
    this.reshape(() => (this.document = JSON.parse(this.#original)));
  }

  #become(text) {
    this.#text = text;
    discard(this.address);
    const { document } = this;
    const work = { title: this.titleOf(document), changed_at: Date.now(), document };
    try {
      if (this.isChanged) localStorage.setItem(PREFIX + this.address, JSON.stringify(work));
      this.isKept = true;
    } catch {
      this.isKept = false; // the browser's store is full
    }
    this.dispatchEvent(new Event("change"));
  }
}

// Ids are keys, and an id may be any word, "constructor" and "__proto__" too.
const own = (node, key) =>
  typeof node === "object" && node !== null && Object.hasOwn(node, key) ? node[key] : undefined;
export const put = (node, key, value) =>
  Object.defineProperty(node, key, { value, writable: true, enumerable: true, configurable: true });

/** A field of a draft, whether or not it has a value yet. */
export class Place {
  constructor(draft, path) {
    Object.assign(this, { draft, path, key: path.at(-1), pointer: pointerOf(...path) });
  }

  at(...keys) {
    return new Place(this.draft, [...this.path, ...keys]);
  }

  get parent() {
    return new Place(this.draft, this.path.slice(0, -1));
  }

  get value() {
    return this.path.reduce(own, this.draft.document) ?? undefined;
  }

  /** The places of a list's items. */
  get items() {
    return Array.isArray(this.value) ? this.value.map((_, n) => this.at(n)) : [];
  }

  /** Undefined removes the field, and with it a set of fields that is left empty. */
  set(value, gesture) {
    this.draft.change(() => (value === undefined ? this.#remove() : this.#put(value)), gesture);
  }

  append(item) {
    this.set([...this.items.map((each) => each.value), item]);
  }

  #put(value) {
    const { parent, key } = this;
    if (typeof parent.value !== "object") parent.#put(typeof key === "number" ? [] : {});
    put(parent.value, key, value);
  }

  #remove() {
    const { parent, key } = this;
    if (typeof parent.value !== "object") return;
    if (Array.isArray(parent.value)) parent.value.splice(key, 1);
    else delete parent.value[key];
    if (typeof parent.key === "string" && !Object.keys(parent.value).length) parent.#remove();
  }
}
