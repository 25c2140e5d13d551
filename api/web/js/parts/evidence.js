// How far a result shows that each level of service will hold in years that the search never saw.
import { column, h, table } from "../dom.js";
import { namer, number, percent } from "../words.js";
import { promiseText } from "./headlines.js";

const VERDICTS = {
  confirmed: ["successful", "confirmed"],
  refuted: ["failed", "missed"],
  open: ["warned", "not sure"],
};

function estimate({ achieved, low, high, met, verdict }) {
  const [style, word] = VERDICTS[verdict];
  return [
    percent(achieved),
    " ",
    h(`span.badge.${style}`, verdict === "open" && (met ? "met, " : "missed, "), word),
    h("small", `${percent(low)} to ${percent(high)}`),
  ];
}

export const evidenceInBrief = (result) => result?.evidence && h("p", result.evidence.summary);

export function evidence(result) {
  if (!result?.evidence) return null;
  const { levels, unseen, confidence } = result.evidence,
    name = namer(result.scenario.demands);
  const columns = [
    column("Demand", (level) => name(level.demand)),
    column("Promise", (level) =>
      level.stated ? promiseText(level) : `never past the allowed cut of ${percent(level.cut)}`,
    ),
    column("On the record", (level) => estimate(level.record)),
    unseen &&
      column(`On ${number(Math.round(unseen.years))} ${unseen.source} years`, (level) =>
        estimate(level.unseen),
      ),
  ];
  return [
    h("h3", "How sure is this?"),
    evidenceInBrief(result),
    h(
      "details",
      h("summary", "Each level, with its interval"),
      table("Evidence", columns.filter(Boolean), levels),
      h(
        "p.hint",
        `The intervals have a confidence of ${percent(confidence)}. A level is confirmed if its whole interval reaches the promise.`,
      ),
    ),
  ];
}
