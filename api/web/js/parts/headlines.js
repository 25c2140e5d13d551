// What a rule means for those who depend on it: how often, how deep and how long they are cut.
import { column, facts, figure, h, notice, table } from "../dom.js";
import { ABOUT_SCORE, counted, duration, monthText, namer, number, percent } from "../words.js";
import { score, stageName, unitOf, volumeText, warningText } from "../words.js";
import { capacityOf, storageOf } from "./runs.js";

const MOST_LISTED = 8;

export const promiseText = ({ cut, at_least: least, by }) =>
  `no cut${cut ? ` over ${percent(cut)}` : ""} in ${percent(least)} of ${by}s`;

/** How often a level's cut is passed, and how often that is allowed: counted, if it can be. */
function against(level) {
  if (level.total !== null) return [counted(level.failed, level.by), number(level.allowed)];
  // Rounded up, so that a level that is just missed does not look met.
  const failed = Math.max(Math.ceil((1 - level.achieved) * 1000 - 1e-6), 0) / 1000;
  return [`${percent(failed)} of ${level.by}s`, percent(1 - level.at_least)];
}

function missedText(level, run) {
  const name = namer(run.scenario.demands)(level.demand),
    [failed, allowed] = against(level);
  if (!level.stated)
    return `${name}: cut by more than the allowed ${percent(level.cut)} in ${failed}.`;
  const depth = level.cut ? ` by over ${percent(level.cut)}` : "";
  return `${name}: cut${depth} in ${failed}. The promise, ${promiseText(level)}, allows ${allowed}.`;
}

// These take one of a run's `headlines.demands`.
export const yearsRestricted = ({
  years,
  years_restricted: restricted,
  share_restricted: share,
}) => (years === null ? percent(share) : `${restricted} of ${years}`);
export const deepestCut = (demand) => percent(demand.deepest_cut || null);
export const longestRestriction = (demand) => duration(demand.longest_days);

export function promises({ levels }) {
  const text = (level) => {
    const [failed, allowed] = against(level);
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
  return levels.length ? levels.map(shown) : "–";
}

export function lowestStorage({ headlines, scenario, history }) {
  const { dead, active } = capacityOf(scenario);
  // Results of older releases do not state it.
  const { volume, date } = headlines.lowest_storage ?? {
    volume: history && Math.max(Math.min(...storageOf(history)) - dead, 0),
  };
  if (volume === undefined || !active) return null;
  const text = volumeText(volume, scenario.volume_unit) + (dead ? " above dead storage" : "");
  return [
    h("strong", `${percent(volume / active)} full`),
    h("small", text, date && `, ${monthText(date)}`),
  ];
}

export function verdict(run, isBrief) {
  const { missed, states_levels: statesLevels } = run.headlines;
  if (!missed.length)
    return statesLevels
      ? h("div.verdict.met", h("strong", "Every level of service is met on the record."))
      : h(
          "div.verdict",
          "The scenario promises no level of service. State one for each demand, to limit how often it is cut.",
        );
  const count = `${counted(missed.length, "level")} of service ${missed.length > 1 ? "are" : "is"} missed.`;
  return h(
    "div.verdict.missed",
    h("strong", statesLevels ? count : "Cuts go past what is allowed."),
    !isBrief &&
      h(
        "ul",
        missed.slice(0, MOST_LISTED).map((level) => h("li", missedText(level, run))),
        missed.length > MOST_LISTED &&
          h("li", `And ${missed.length - MOST_LISTED} more, marked in the table of demands.`),
      ),
  );
}

/** `before` is an earlier run of the same scenario: what differs from it is shown. */
export function headlines(run, { before, isBrief } = {}) {
  const name = namer(run.scenario.demands),
    { demands, missed, states_levels: statesLevels } = run.headlines;
  const compared = (text) => (demand) => {
    const was = before && text(before.headlines.demands[demands.indexOf(demand)]);
    return [
      was && was !== text(demand) && [h("s.soft", { title: "Before" }, was), " "],
      text(demand),
    ];
  };
  const deepest = (demand) =>
    missed.some((level) => level.demand === demand.id && !level.stated)
      ? [h("strong.bad", deepestCut(demand)), h("small", `allowed: ${percent(demand.max_cut)}`)]
      : compared(deepestCut)(demand);
  const columns = [
    column("Demand", (d) => name(d.id)),
    figure("Years restricted", compared(yearsRestricted)),
    statesLevels && column("Promised", promises),
    figure("Deepest cut", deepest),
    figure("Longest restriction", compared(longestRestriction)),
  ];
  const yearly = `${unitOf(run.scenario.volume_unit)}/year`,
    { system } = run;
  return h(
    "div.headlines",
    verdict(run, isBrief),
    demands.length > 0 && table("Restrictions by demand", columns.filter(Boolean), demands),
    facts([
      ["Lowest storage", lowestStorage(run)],
      [`Shortage, ${yearly}`, isBrief ? null : h("strong", number(system.mean_annual_shortage))],
      [`Spill, ${yearly}`, h("strong", number(system.mean_annual_spill))],
      [
        "Score J",
        [
          h("strong", score(run.objective)),
          h(
            "small",
            before
              ? `Before: ${score(before.objective)}. Lower is better.`
              : isBrief
                ? "Lower is better."
                : ABOUT_SCORE,
          ),
        ],
      ],
    ]),
  );
}

export const warningsOf = (...runs) =>
  [...new Set(runs.flatMap((run) => run?.warnings ?? []))].map((text) =>
    notice(warningText(text, runs[0].scenario)),
  );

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
