// A system's dispatches, for a range of days, with what became of each.
import { column, figure, h, link } from "../dom.js";
import { filteredList } from "./filtered-list.js";
import { madeColumns } from "./lists.js";

export function outcome(actual) {
  if (!actual) return h("span.soft", "Not recorded");
  return actual.overridden
    ? h("span.badge.failed", "Overridden")
    : h("span.badge.successful", "As advised");
}

/** Its `reload` shows a dispatch that was made since. */
export function dispatchLog(system) {
  return filteredList({
    label: "Dispatches",
    collection: "dispatches",
    fixed: { system },
    limit: 10,
    columns: [
      column("For the date", (each) => link("dispatches", each.id, each.date)),
      figure("Revision", (each) => each.revision),
      ...madeColumns("Asked"),
      column("Released", (each) => outcome(each.actual)),
      column("Reason", (each) => each.actual?.reason, "prose"),
    ],
  });
}
