// A dispatch's answer: who gets how much, from which reservoir, and why.
import { saveAs } from "../api.js";
import { column, figure, h, notice, table } from "../dom.js";
import { namer, number, percent, unitOf } from "../words.js";
import { csvOf } from "./csv.js";

const withIds = (parts) => Object.entries(parts).map(([id, part]) => ({ ...part, id }));
const why = column("Why", (part) => part.reason.text, "prose");

export function releases(answer, summary) {
  const unit = unitOf(answer.volume_unit),
    flowUnit = unitOf(answer.flow_unit);
  const reservoir = namer(summary.reservoirs),
    demand = namer(summary.demands);
  const volume = (title, key) => figure(title, (part) => number(part[key]), unit);
  const flow = figure("Mean flow", (part) => number(part.flow), flowUnit);
  const titled = (title, columns, items) =>
    items.length > 0 && [h("h3", title), table(title, columns, items)];
  const demands = withIds(answer.demands),
    reservoirs = withIds(answer.reservoirs);
  const routes = [
    ...withIds(answer.links).map((l) => ({
      ...l,
      from: reservoir(l.reservoir),
      to: demand(l.demand),
    })),
    ...withIds(answer.transfers).map((t) => ({
      ...t,
      from: reservoir(t.from),
      to: reservoir(t.to),
    })),
  ];
  const targets = demands.flatMap((d) =>
    withIds(d.balancing?.targets ?? {}).map((member) => ({ ...member, demand: d.id })),
  );
  const level = figure("End level", (r) =>
    r.level == null ? "–" : `${r.level.toFixed(2)} ${r.level_unit}`,
  );
  const sheet = () => {
    const row = (what, from, to, volume, flow, { text }) => [
      answer.date,
      answer.end,
      what,
      from,
      to,
      volume,
      answer.volume_unit,
      flow,
      answer.flow_unit,
      text,
    ];
    return [
      [
        "First day",
        "Last day",
        "What",
        "From",
        "To",
        "Volume",
        "Unit",
        "Mean flow",
        "Unit of flow",
        "Why",
      ],
      ...routes.map((r) =>
        row(r.demand ? "Link" : "Transfer", r.from, r.to, r.volume, r.flow, r.reason),
      ),
      ...reservoirs.map((r) =>
        row("To the river", reservoir(r.id), "", r.river_release, r.river_flow, r.reason),
      ),
      ...reservoirs.map((r) => row("Spill", reservoir(r.id), "", r.spill, r.spill_flow, r.reason)),
      ...demands.map((d) => row("Supply", "", demand(d.id), d.supply, d.flow, d.reason)),
    ];
  };
  const onclick = () => saveAs(csvOf(sheet()), `releases-${answer.date}.csv`);
  return [
    h("p.lead", `From ${answer.date} to ${answer.end}: `, cuts(demands, demand)),
    answer.system && h("p.soft", `Under revision ${answer.revision} of ${answer.system}.`),
    h("div.row", h("button", { type: "button", onclick }, "Download the releases")),
    answer.notes.map((note) => notice(note.text)),
    titled(
      "Supply",
      [
        column("Demand", (d) => demand(d.id)),
        volume("Amount", "amount"),
        volume("Supply", "supply"),
        flow,
        figure("Cut", (d) =>
          d.past_max_cut ? h("span.badge.failed", percent(d.cut)) : percent(d.cut),
        ),
        why,
      ],
      demands,
    ),
    titled(
      "Links and transfers",
      [
        column("From", (route) => route.from),
        column("To", (route) => route.to),
        volume("Release", "volume"),
        flow,
        why,
      ],
      routes,
    ),
    titled(
      "Reservoirs",
      [
        column("Reservoir", (r) => reservoir(r.id)),
        volume("Start", "start_storage"),
        volume("Inflow", "inflow"),
        volume("To the river", "river_release"),
        volume("Spill", "spill"),
        volume("End", "storage"),
        ...(reservoirs.some((r) => r.level != null) ? [level] : []),
        why,
      ],
      reservoirs,
    ),
    titled(
      "Targets on the curves",
      [
        column("Joint demand", (member) => demand(member.demand)),
        column("Reservoir, with those upstream of it", (member) => reservoir(member.id)),
        volume("Target", "storage"),
        figure("Target", (member) => percent(member.fraction), "percent full"),
      ],
      targets,
    ),
  ];
}

function cuts(demands, name) {
  const short = demands.filter((d) => d.cut > 0),
    past = demands.filter((d) => d.past_max_cut);
  if (!short.length) return "every demand is supplied in full.";
  const count = `${short.length} of ${demands.length} demands ${short.length === 1 ? "is" : "are"} cut`;
  return past.length
    ? `${count}; past what is allowed: ${past.map((d) => name(d.id)).join(", ")}.`
    : `${count}, none by more than is allowed.`;
}
