// What each field of a scenario is called on the page.
import { MONTHS, titled } from "../words.js";

const LABELS = new Map(
  Object.entries({
    volume_unit: "Unit of volume",
    time: "Period",
    "time/start": "First day",
    "time/end": "Last day",
    "time/step": "Time step",
    spill_weight: "Weight of spill",
    sharing: "Equal demands share",
    format: "Format of the scenario",
    inflow: "Local inflow",
    downstream: "Flows into",
    depth: "Net evaporation",
    surface: "Water surface",
    levels: "Level table",
    balanced: "Drawn down",
    reserve: "Reserve storage",
    max_release: "Largest release to the river",
    "turbine/capacity": "Turbine flow",
    tailwater: "Tailwater level",
    min_level: "Lowest level for power",
    max_cut: "Deepest allowed cut",
    reliability: "Level of service",
    at_least: "Met in at least",
    by: "Counted by",
    cut: "No cut deeper than",
    "licence/volume": "Licence for a year",
    "licence/month": "Licence year starts in",
    returns: "Return flow",
    "returns/to": "Return flow goes to",
    "returns/fraction": "Share that returns",
    hold_days: "Shortest stage",
    margin: "Recovery margin",
    spacing: "Least gap between lines",
    monthly: "By month",
    dataset: "Table",
    scale: "Multiply by",
    fill: "Fill gaps with",
    longest_gap: "Longest gap to fill",
    missing: "Marks of a gap",
    keep: "Numbers that are no gap",
  }),
);
const PERCENTS = new Set([
  ...["seepage", "loss", "max_cut", "reliability", "at_least", "cut", "fraction"],
  ...["efficiency", "margin", "spacing"],
]);

export const labelOf = (path) =>
  LABELS.get(path.slice(-2).join("/")) ?? LABELS.get(path.at(-1)) ?? titled(String(path.at(-1)));

export const isPercent = (path) => PERCENTS.has(path.at(-1)) || path.includes("cuts");
export const listIn = (document, kind) => (Array.isArray(document?.[kind]) ? document[kind] : []);
export const nameOf = (part) => String(part?.name ?? part?.id ?? "?");

export function nameIn(document, kind, id) {
  const part = listIn(document, kind).find((each) => String(each?.id) === String(id));
  return part ? nameOf(part) : String(id || "?");
}

/** An item of one of the scenario's lists. */
export function itemName(document, list, item, position) {
  const reservoir = (id) => nameIn(document, "reservoirs", id);
  if (list === "transfers") return `${reservoir(item?.from)} to ${reservoir(item?.to)}`;
  if (list === "sources") return `From ${reservoir(item?.reservoir)}`;
  if (item?.id !== undefined) return nameOf(item);
  return list === "monthly" ? MONTHS[position] : `No. ${position + 1}`;
}

/** A path in words: "North Lake › Local inflow › Unit". */
export function placeName(document, path) {
  let node = document;
  const words = path.map((key, n) => {
    const isItem = Array.isArray(node);
    node = node?.[key];
    if (isItem) return itemName(document, path[n - 1], node, Number(key));
    if (path[n - 1] === "cuts") return nameIn(document, "demands", key);
    return Array.isArray(node) && n < path.length - 1 ? null : labelOf(path.slice(0, n + 1));
  });
  return words.filter(Boolean).join(" › ");
}
