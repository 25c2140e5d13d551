// What was really released after a dispatch, beside the advice, and the form that records it.
import { may, pathOf, post } from "../api.js";
import { card, column, figure, fill, h, table } from "../dom.js";
import { field, form, numberInput, Numbers, primary, select } from "../form.js";
import { namer, number, percent, unitOf, when } from "../words.js";
import { outcome } from "./dispatch-log.js";

/** Each release of an answer as {kind, id, label, volume, flow}. */
function advised(answer, summary) {
  const reservoir = namer(summary.reservoirs),
    demand = namer(summary.demands);
  const each = (kind, parts, of) =>
    Object.entries(parts).map(([id, part]) => ({ kind, id, ...of(part, id) }));
  const route = (label, { volume, flow }) => ({ label, volume, flow });
  return [
    ...each("links", answer.links, (l) =>
      route(`${reservoir(l.reservoir)} to ${demand(l.demand)}`, l),
    ),
    ...each("transfers", answer.transfers, (t) =>
      route(`${reservoir(t.from)} to ${reservoir(t.to)}`, t),
    ),
    ...each("total_river_release", answer.reservoirs, (r, id) =>
      route(`${reservoir(id)} to the river, in all`, {
        volume: r.total_river_release,
        flow: r.total_river_flow,
      }),
    ).filter((total) => total.volume != null),
    ...each("river_release", answer.reservoirs, (r, id) =>
      route(`${reservoir(id)} to the river`, { volume: r.river_release, flow: r.river_flow }),
    ),
    ...each("spill", answer.reservoirs, (r, id) =>
      route(`${reservoir(id)}, spill`, { volume: r.spill, flow: r.spill_flow }),
    ),
  ];
}

const sameAs = (release) => (other) => other.kind === release.kind && other.id === release.id;

function comparison(record, releases, unit) {
  const difference = ({ advised, actual, overridden }) => {
    if (actual == null) return "–";
    const by = actual - advised,
      share = by && advised ? ` (${percent(Math.abs(by) / advised)})` : "";
    return h(overridden ? "strong.bad" : "span", by > 0 ? "+" : "", number(by), share);
  };
  const columns = [
    column("Release", (each) => releases.find(sameAs(each)).label),
    figure("Advised", (each) => number(each.advised), unit),
    figure("Actual", (each) => number(each.actual), unit),
    figure("Difference", difference, unit),
  ];
  const flowing = record.releases.filter((each) => each.advised || each.actual);
  return [
    h("p", outcome(record), " Recorded ", when(record.created_at), ` by ${record.created_by}.`),
    record.reason && h("p", h("strong", "Reason: "), record.reason),
    table("Advised and actual", columns, flowing),
  ];
}

/** An operator measures a dam's whole release, and not its parts. */
function measurable(releases) {
  const hasTotals = releases.some((each) => each.kind === "total_river_release");
  return releases.filter((each) => !hasTotals || !["river_release", "spill"].includes(each.kind));
}

function recording(entry, allReleases, recorded) {
  const releases = measurable(allReleases);
  const { volume_unit: volumeUnit, flow_unit: flowUnit } = entry.answer;
  const units = [
    ["volume", `Volumes (${unitOf(volumeUnit)})`],
    ["flow", `Mean flows (${unitOf(flowUnit)})`],
  ];
  const measure = select(units, "volume", { onchange: showFields }),
    reason = h("input", { value: entry.actual?.reason }),
    fields = h("div.fields");
  // A set for each unit, so that a typed number is never read in the other.
  const inputs = { volume: releases.map(earlierVolume), flow: releases.map(() => numberInput()) };

  function earlierVolume(release) {
    const earlier = entry.actual?.releases.find(sameAs(release));
    return numberInput({ value: earlier?.actual !== earlier?.advised && earlier.actual });
  }

  function showFields() {
    const shown = releases.map((release, n) => {
      const pointer = `/${release.kind}/${release.id.replaceAll("~", "~0").replaceAll("/", "~1")}`;
      const advice = `Advised: ${number(release[measure.value])}`;
      return field(release.label, inputs[measure.value][n], pointer, advice);
    });
    fill(fields, shown);
  }

  async function submit() {
    const numbers = new Numbers(),
      unit = measure.value === "flow" ? flowUnit : volumeUnit,
      body = { as_advised: true, reason: reason.value.trim() || undefined };
    for (const [n, { kind, id }] of releases.entries()) {
      const value = numbers.of(inputs[measure.value][n]);
      if (value !== undefined) body[kind] = { ...body[kind], [id]: { value, unit } };
    }
    numbers.check();
    await post(`${pathOf("dispatches", entry.id)}/actual`, body);
    recorded();
  }

  showFields();
  const hint = "Needed if a release differs from the advice by more than 2%.";
  return form(
    submit,
    [
      h("p.soft", "Enter the releases that differed. An empty field is recorded as advised."),
      h("div.fields", field("Enter as", measure, "/unit", "Over the whole period.")),
      fields,
      field("Reason", reason, "/reason", hint),
    ],
    primary("Record"),
  );
}

/** `entry` is a dispatch from the log. `recorded` is called once a new record is saved. */
export function actualReleases(entry, summary, recorded) {
  const releases = advised(entry.answer, summary),
    shown = (record) => comparison(record, releases, unitOf(entry.answer.volume_unit));
  const folded = (title, content) => h("details", h("summary", title), content);
  return card(
    "Actual releases",
    entry.actual ? shown(entry.actual) : h("p.soft", "None have been recorded."),
    entry.corrected.length > 0 && folded("Earlier records", entry.corrected.map(shown)),
    may("dispatcher") &&
      folded(
        entry.actual ? "Correct this record" : "Record what was released",
        recording(entry, releases, recorded),
      ),
  );
}
