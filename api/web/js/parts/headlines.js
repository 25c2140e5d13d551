// What a rule means for those who depend on it: how often, how deep and how long they are cut.
import { column, facts, figure, h, table } from "../dom.js";
import { ABOUT_SCORE, counted, duration, monthText, namer, number, percent } from "../words.js";
import { score, stageName, unitOf, volumeText } from "../words.js";
import { capacityOf, storageOf } from "./runs.js";

export const promiseText = ({ cut, at_least: least, by }) =>
  `no cut${cut ? ` over ${percent(cut)}` : ""} in ${percent(least)} of ${by}s`;

/** A run also lists each allowed cut as a level, which the scenario does not state. */
const isStated = (level, { scenario }) =>
  scenario.demands
    .find(({ id }) => id === level.demand)
    .reliability?.some((own) => ["cut", "by", "at_least"].every((key) => own[key] === level[key]));

export const statesLevels = ({ scenario }) => scenario.demands.some((d) => d.reliability?.length);
export const missedLevels = (run) => (run.service ?? []).filter((level) => !level.met);

export function missedText(level, run) {
  const name = namer(run.scenario.demands)(level.demand);
  const [failed, allowed] = against(level, run);
  return isStated(level, run)
    ? `${name} is cut${level.cut ? ` by over ${percent(level.cut)}` : ""} in ${failed}. The promise, ${promiseText(level)}, allows ${allowed}.`
    : `${name} is cut by more than the allowed ${percent(level.cut)} in ${failed}.`;
}

/** Results of older releases list no restrictions, and had no stages to declare any. */
function restrictionOf(demand, run) {
  const found = run.restrictions?.find((each) => each.demand === demand.id);
  return found ?? { deepest_cut: demand.deepest_cut, longest_days: demand.longest_shortage_days };
}

export function yearsRestricted(demand, run) {
  const { years, years_restricted: restricted } = restrictionOf(demand, run);
  return years === undefined
    ? percent(1 - demand.reliability_by_year)
    : `${restricted} of ${years}`;
}

export const deepestCut = (demand, run) => percent(restrictionOf(demand, run).deepest_cut || null);
export const longestRestriction = (demand, run) =>
  duration(restrictionOf(demand, run).longest_days);

/** How often a level's cut is passed, and how often that is allowed: in whole years if it can. */
function against(level, run) {
  const { years } = run.restrictions.find(({ demand }) => demand === level.demand);
  const allowed = 1 - level.at_least,
    failed = 1 - level.achieved;
  if (level.by === "year")
    return [counted(Math.round(failed * years), "year"), Math.floor(allowed * years + 1e-6)];
  // Rounded up, so that a level that is just missed does not look met.
  return [
    `${percent(Math.max(Math.ceil(failed * 1000 - 1e-6), 0) / 1000)} of steps`,
    percent(allowed),
  ];
}

export function lowestStorage({ system, scenario, history }) {
  const { dead, active } = capacityOf(scenario);
  let { lowest_storage: lowest, lowest_storage_date: date } = system;
  if (lowest === undefined && history) lowest = Math.max(Math.min(...storageOf(history)) - dead, 0);
  if (lowest === undefined || !active) return null;
  const volume = volumeText(lowest, scenario.volume_unit) + (dead ? " above dead storage" : "");
  return [
    h("strong", `${percent(lowest / active)} full`),
    h("small", volume, date && `, ${monthText(date)}`),
  ];
}

export function promises(demand, run) {
  const own = (run.service ?? []).filter(
    (level) => level.demand === demand.id && isStated(level, run),
  );
  const text = (level) => {
    const [failed, allowed] = against(level, run);
    if (!level.cut && level.by === "year")
      return `at most ${allowed} (${percent(1 - level.at_least)})`;
    return `${level.cut ? `over ${percent(level.cut)} in ` : ""}${failed}; at most ${allowed}`;
  };
  const shown = (level) =>
    h(
      "div.promise",
      h(level.met ? "span.badge.successful" : "span.badge.failed", level.met ? "met" : "missed"),
      h("span", { title: `Promised: ${promiseText(level)}` }, text(level)),
    );
  return own.length ? own.map(shown) : "–";
}

export function verdict(run, isBrief) {
  const missed = missedLevels(run);
  if (missed.length)
    return h(
      "div.verdict.missed",
      h(
        "strong",
        statesLevels(run)
          ? `${counted(missed.length, "level")} of service ${missed.length > 1 ? "are" : "is"} missed.`
          : "Cuts go past what is allowed.",
      ),
      !isBrief &&
        h(
          "ul",
          missed.slice(0, 8).map((level) => h("li", missedText(level, run))),
        ),
    );
  if (statesLevels(run))
    return h("div.verdict.met", h("strong", "Every level of service is met on the record."));
  return h(
    "div.verdict",
    "The scenario promises no level of service. State one for each demand, to limit how often it is cut.",
  );
}

/** `before` is an earlier run of the same scenario: what differs from it is shown. */
export function headlines(run, { before, isBrief } = {}) {
  const name = namer(run.scenario.demands);
  const compared = (text) => (demand) => {
    const was = before && text(before.demands[run.demands.indexOf(demand)], before);
    return [
      was && was !== text(demand, run) && [h("s.soft", { title: "Before" }, was), " "],
      text(demand, run),
    ];
  };
  const deepest = (demand) => {
    const { max_cut: allowed } = run.scenario.demands.find(({ id }) => id === demand.id);
    const isPast = missedLevels(run).some((l) => l.demand === demand.id && !isStated(l, run));
    return isPast
      ? [h("strong.bad", deepestCut(demand, run)), h("small", `allowed: ${percent(allowed)}`)]
      : compared(deepestCut)(demand);
  };
  const columns = [
    column("Demand", (d) => name(d.id)),
    figure("Years restricted", compared(yearsRestricted)),
    statesLevels(run) && column("Promised", (d) => promises(d, run)),
    figure("Deepest cut", deepest),
    figure("Longest restriction", compared(longestRestriction)),
  ];
  const yearly = `${unitOf(run.scenario.volume_unit)}/year`,
    { system } = run;
  const demands =
    run.demands.length > 0 && table("Restrictions by demand", columns.filter(Boolean), run.demands);
  return h(
    "div.headlines",
    verdict(run, isBrief),
    demands,
    facts([
      ["Lowest storage", lowestStorage(run)],
      [`Shortage, ${yearly}`, isBrief ? null : h("strong", number(system.mean_annual_shortage))],
      [`Spill, ${yearly}`, h("strong", number(system.mean_annual_spill))],
      [
        "Score J",
        [
          h("strong", score(run.objective)),
          h("small", before ? `was ${score(before.objective)}` : ABOUT_SCORE),
        ],
      ],
    ]),
  );
}

export function timeInStages(plan, run) {
  const found = run.drought_plans?.find(({ id }) => id === plan.id);
  const columns = [
    column("This stage or a deeper", (n) => stageName(plan.stages[n])),
    figure("Share of years", (n) => percent(found.stages[n].share_of_years)),
    figure("Times started", (n) => found.stages[n].times_started),
    figure("Longest", (n) => duration(found.stages[n].longest_days)),
  ];
  return (
    found && table(`Time in the stages of ${stageName(plan)}`, columns, [...plan.stages.keys()])
  );
}
