// What the service understood of a table.
import { column, figure, h, notice, table } from "../dom.js";
import { number, titled } from "../words.js";

export function howRead(dataset) {
  const columns = [
    column("Column", (c) => c.name),
    column("From", (c) => h("time", c.start)),
    column("To", (c) => h("time", c.end)),
    column("Step", (c) => c.step),
    figure("Values", (c) => number(c.count)),
    figure("Missing", (c) => number(c.missing)),
    figure("Mean", (c) => number(c.mean)),
  ];
  if (dataset.columns.some((c) => c.unit)) columns.push(column("Unit in the file", (c) => c.unit));
  if (dataset.columns.some((c) => c.gap_count)) columns.push(column("Gaps", gapsOf, "prose"));
  const settings = Object.entries(dataset.read_as).map(
    ([name, value]) => `${titled(name)}: ${value}.`,
  );
  const ignored = dataset.ignored.map(({ name, reason }) => `“${name}” was left out: ${reason}.`);
  const doubts = [...new Set(dataset.columns.flatMap((c) => c.warnings))];
  return h(
    "details",
    { open: doubts.length > 0 || dataset.columns.some((c) => c.gap_count) },
    h("summary", `How ${dataset.filename} was read`),
    h("p.soft", [...settings, ...dataset.notes, ...ignored].join(" ")),
    doubts.map(notice),
    table(`Columns of ${dataset.filename}`, columns, dataset.columns),
  );
}

function gapsOf({ gaps, gap_count: count }) {
  const shown = gaps
    .slice(0, 3)
    .map(({ start, end }) => (start === end ? start : `${start} to ${end}`));
  return shown.join(", ") + (count > shown.length ? ` and ${count - shown.length} more` : "");
}
