// What differs between two versions of a scenario.
import { getOnce, pathOf } from "../api.js";
import { column, h, table } from "../dom.js";
import { tidy } from "../editing/cells.js";
import { isObject } from "../editing/draft.js";
import { timeText } from "../words.js";
import { isPercent, itemName, labelOf, nameIn, placeName } from "./labels.js";

const MOST_LISTED = 200;
const REFERENCES = ["downstream", "from", "to", "reservoir", "reservoirs"];
const isParts = (value) => Array.isArray(value) && value.every(isObject);
const keyOf = (item, n) =>
  JSON.stringify(item.id ?? item.reservoir ?? (item.from ? [item.from, item.to] : n));

/** By key, with a count for those that repeat, such as two canals between the same reservoirs. */
function keyed(items) {
  const found = new Map();
  items.forEach((item, n) => {
    let key = keyOf(item, n);
    while (found.has(key)) key += "+";
    found.set(key, n);
  });
  return found;
}

/** Yields {old, now, from, to}: the two paths and the two values. */
function* differences(from, to, old = [], now = []) {
  if (JSON.stringify(from ?? null) === JSON.stringify(to ?? null)) return;
  if (isParts(from ?? []) && isParts(to ?? [])) {
    const [before, after] = [keyed(from ?? []), keyed(to ?? [])];
    for (const key of new Set([...before.keys(), ...after.keys()])) {
      const [a, b] = [before.get(key), after.get(key)];
      const change = { from: from?.[a], to: to?.[b], old: [...old, a], now: [...now, b] };
      if (change.from && change.to)
        yield* differences(change.from, change.to, change.old, change.now);
      else yield { ...change, isPart: true };
    }
    const shared = (one, other) => [...one.keys()].filter((key) => other.has(key)).join();
    if (shared(before, after) !== shared(after, before)) yield { from, to, old, now };
  } else if (isObject(from) && isObject(to)) {
    for (const key of new Set([...Object.keys(from), ...Object.keys(to)]))
      yield* differences(from[key], to[key], [...old, key], [...now, key]);
  } else yield { from, to, old, now };
}

function inWords(value, path, document, other) {
  const key = path.at(-1);
  if (value == null) return "–";
  if (key === "dataset") return tableName(value);
  if (isObject(value))
    return Object.keys(value).map((name, n) => [
      n > 0 && "; ",
      `${key === "cuts" ? nameIn(document, "demands", name) : labelOf([...path, name])}: `,
      inWords(value[name], [...path, name], document),
    ]);
  if (Array.isArray(value) && value.length > 24) {
    const changed = Array.isArray(other) && value.filter((each, n) => each !== other[n]).length;
    return `${value.length.toLocaleString("en")} values${changed ? `, of which ${changed} differ` : ""}`;
  }
  if (Array.isArray(value)) {
    const item = (each, n) =>
      isObject(each) && key !== "reliability"
        ? itemName(document, key, each, n)
        : inWords(each, path, document);
    return value.map((each, n) => [n > 0 && ", ", item(each, n)]);
  }
  if (REFERENCES.includes(key)) return nameIn(document, "reservoirs", value);
  return typeof value === "number" && isPercent(path) ? `${tidy(value * 100)}%` : String(value);
}

function tableName(id) {
  const name = h("span", "a table");
  const known = (table) => (name.textContent = `${table.filename}, ${timeText(table.created_at)}`);
  getOnce(pathOf("datasets", id)).then(known, () => {});
  return name;
}

export function changes(before, after) {
  const found = [...differences(before, after)];
  if (!found.length) return h("p.soft", "Nothing differs.");
  const columns = [
    column("What", (c) =>
      c.to === undefined ? placeName(before, c.old) : placeName(after, c.now),
    ),
    column("Before", (c) => (c.isPart ? "–" : inWords(c.from, c.old, before))),
    column("After", (c) =>
      c.isPart ? (c.to ? "added" : "removed") : inWords(c.to, c.now, after, c.from),
    ),
  ];
  return [
    table("Changes", columns, found.slice(0, MOST_LISTED)),
    found.length > MOST_LISTED && h("p.soft", `And ${found.length - MOST_LISTED} more.`),
  ];
}
