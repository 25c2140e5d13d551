// The lines of a drought plan: the storage below which each stage starts, through the year.
import { Refusal } from "../api.js";
import { column, figure, h, table } from "../dom.js";
import { reshaping, tidy } from "../editing/cells.js";
import { grid } from "../editing/grid.js";
import { field, form } from "../form.js";
import { stageColours } from "../parts/plot.js";
import { MONTHS, stageName } from "../words.js";
import { clamped, dragChart, drawable } from "./drag-chart.js";
import { chosenMeasure, measureChoice, measuresOf } from "./measures.js";

const FIRSTS = MONTHS.map((_, n) => `${String(n + 1).padStart(2, "0")}-01`);
const DAY_MS = 86_400_000;

/** How far through a year of 365 days "MM-DD" lies, as the service counts. */
const positionOf = (date) =>
  (date === "02-29" ? 58.5 : (Date.parse(`2001-${date}`) - Date.parse("2001-01-01")) / DAY_MS) /
  365;
const dateName = (date) => `${Number(date.slice(3))} ${MONTHS[date.slice(0, 2) - 1]}`;
const byDate = (line) =>
  Array.isArray(line) ? Object.fromEntries(FIRSTS.map((date, n) => [date, line[n]])) : (line ?? {});
const datesOf = (line) => Object.keys(byDate(line)).sort();

/** A line as a function of "MM-DD": straight between its points, and around the year. */
export function reader(line) {
  const points = datesOf(line).map((date) => [positionOf(date), drawable(byDate(line)[date])]);
  if (!points.length) return () => 0;
  const all = [
    [points.at(-1)[0] - 1, points.at(-1)[1]],
    ...points,
    [points[0][0] + 1, points[0][1]],
  ];
  return (date) => {
    const x = positionOf(date),
      n = all.findIndex(([at]) => at > x);
    const [[x0, y0], [x1, y1]] = [all[n - 1], all[n]];
    return y0 + ((y1 - y0) * (x - x0)) / (x1 - x0);
  };
}

/** Flat and evenly spaced: something to move. */
export const firstLines = ({ stages }) =>
  Object.fromEntries(
    stages.map(({ id }, n) => [
      id,
      Array(12).fill(tidy((0.6 * (stages.length - n)) / stages.length, 2)),
    ]),
  );

function chart(plan, lineOf, handlesOf) {
  const colours = stageColours(plan.stages.length);
  const lines = plan.stages.map((stage, s) => ({
    label: stageName(stage),
    ...colours[s],
    course() {
      const on = reader(lineOf(s));
      return [
        ...["01-01", ...datesOf(lineOf(s))].map((date) => [positionOf(date), on(date)]),
        [1, on("01-01")],
      ];
    },
    handles: handlesOf?.(s),
  }));
  const ticks = FIRSTS.map((date, n) => [positionOf(date), MONTHS[n]]);
  return dragChart({
    label: `Lines of ${stageName(plan)}`,
    across: "A stage starts below its line",
    ticks,
    lines,
  });
}

const allDates = (plan, lineOf) =>
  [...new Set(plan.stages.flatMap((_, s) => datesOf(lineOf(s))))].sort();

export function linesShown(plan, lines, scenario) {
  if (!lines) return h("p.soft", "This rule has no lines for the plan, so no stage ever starts.");
  const lineOf = (s) => lines[plan.stages[s].id],
    measures = measuresOf(plan.reservoirs, scenario);
  const columns = plan.stages.map((stage, s) =>
    figure(stageName(stage), (date) =>
      (measures.volume || measures.percent).text(reader(lineOf(s))(date)),
    ),
  );
  return [
    chart(plan, lineOf),
    h(
      "details",
      h("summary", "The storages at which stages start, with dead storage"),
      table(
        `Lines of ${stageName(plan)}`,
        [column("On", dateName), ...columns],
        allDates(plan, lineOf),
      ),
    ),
  ];
}

export function linesEditor(plan, scenario, draft, view) {
  const all = draft.root.at("drought_plans", plan.id);
  if (!Object.keys(all.value ?? {}).length)
    return [
      h("p", "This rule has no lines for the plan, so no stage ever starts."),
      reshaping(draft, "Add lines", () => all.set(firstLines(plan))),
    ];
  const placeOf = (s) => all.at(plan.stages[s].id),
    lineOf = (s) => placeOf(s).value;
  const pointOf = (s, date) =>
    placeOf(s).at(Array.isArray(lineOf(s)) ? FIRSTS.indexOf(date) : date);
  const measures = measuresOf(plan.reservoirs, scenario),
    measure = chosenMeasure(view, measures);
  const dates = allDates(plan, lineOf);

  /** How far a line may move down and up on these dates before it meets its neighbours. */
  function room(s, on) {
    const own = reader(lineOf(s));
    const above = s ? reader(lineOf(s - 1)) : () => 1,
      below = s + 1 < plan.stages.length ? reader(lineOf(s + 1)) : () => 0;
    return [
      Math.max(...on.map((d) => below(d) - own(d))),
      Math.min(...on.map((d) => above(d) - own(d))),
    ];
  }

  function handle(s, own, label, isWhole) {
    const at = () => [positionOf(own[0]), reader(lineOf(s))(own[0])];
    const move = (y, gesture) => {
      const by = clamped(y - at()[1], ...room(s, isWhole ? dates : own)),
        was = reader(lineOf(s));
      draft.change(
        () => own.forEach((date) => pointOf(s, date).set(tidy(drawable(was(date) + by)))),
        gesture,
      );
    };
    return { label, isWhole, at, move, text: () => measure.text(at()[1]) };
  }

  const handlesOf = (s) => {
    const name = stageName(plan.stages[s]),
      own = datesOf(lineOf(s));
    if (!own.length) return [];
    return [
      handle(s, own, `${name}, the whole line`, true),
      ...own.map((date) => handle(s, [date], `${name}, ${dateName(date)}`)),
    ];
  };

  /** Each line gets a point on every date of the table, which leaves its course as it is. */
  function onDates(wanted) {
    plan.stages.forEach((_, s) => {
      const on = reader(lineOf(s)),
        values = wanted.map((date) => byDate(lineOf(s))[date] ?? tidy(on(date)));
      placeOf(s).set(
        wanted.join() === FIRSTS.join()
          ? values
          : Object.fromEntries(wanted.map((date, n) => [date, values[n]])),
      );
    });
  }

  const isEven = plan.stages.every((_, s) => datesOf(lineOf(s)).length === dates.length);
  const cell = (s) => (n) =>
    datesOf(lineOf(s)).includes(dates[n])
      ? measure.cell(pointOf(s, dates[n]), { empty: "" })
      : h("span.soft", "–");
  const remove = (n) => onDates(dates.toSpliced(n, 1));
  remove.isAllowed = () => dates.length > 1;
  const newDate = h("input", { placeholder: "06-15", autocomplete: "off" });
  const addDate = () => {
    const date = newDate.value.trim(),
      day = new Date(`2000-${date}`);
    if (!/^\d\d-\d\d$/.test(date) || Number.isNaN(+day) || day.toISOString().slice(5, 10) !== date)
      throw Refusal.at("/#date", "Write the month and then the day: 06-15.");
    draft.reshape(() => onDates([...new Set([...dates, date])].sort()));
  };
  return [
    chart(plan, lineOf, handlesOf),
    h(
      "div.fields",
      measureChoice(view, [measures], () => draft.redraw()),
    ),
    grid({
      label: `Lines of ${stageName(plan)}`,
      draft,
      pointer: all.pointer,
      count: () => dates.length,
      nameOf: (n) => dateName(dates[n]),
      columns: [
        { title: "On", cell: (n) => h("time", dateName(dates[n])) },
        ...plan.stages.map((stage, s) => ({
          title: stageName(stage),
          unit: measure.unit,
          style: "figure",
          cell: cell(s),
        })),
      ],
      remove,
    }),
    !isEven && reshaping(draft, "Give each line all these dates", () => onDates(dates)),
    h(
      "details",
      h("summary", "Add a date"),
      form(
        addDate,
        h("div.fields", field("Month and day", newDate, "/#date")),
        h("button.small", "Add"),
      ),
    ),
  ];
}
