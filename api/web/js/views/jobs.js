import { download, everyItem, get, may, pathOf, scenarioOf, send } from "../api.js";
import { badge, card, facts, fill, h, hashOf, link, linkButton, notice } from "../dom.js";
import { action, alertBox, attempt } from "../form.js";
import { headlines, warningsOf } from "../parts/headlines.js";
import { journey } from "../parts/journey.js";
import { isActive, jobs } from "../parts/lists.js";
import { optionName } from "../parts/options.js";
import { runOfJob } from "../parts/runs.js";
import { evidence } from "../parts/evidence.js";
import { framed } from "../parts/framed.js";
import { ABOUT_SCORE, jobName, number, score, when } from "../words.js";

const POLL_MS = 500;

export async function jobList({ signal }) {
  return [
    h("h1", "Runs"),
    h("p.soft", "Calibrations and other studies. ", ABOUT_SCORE),
    h("div.row", linkButton("Put two side by side", "#/compare")),
    card(null, await jobs(signal)),
  ];
}

export async function jobView({ id, signal }) {
  const path = pathOf("jobs", id);
  let job = await get(path);
  const scenario = await scenarioOf(job.scenario_id);
  const alert = alertBox(),
    trouble = h("div"),
    about = h("div"),
    outcome = h("div"),
    report = h("div"),
    steps = h("div", await journey("calibrate", { scenario }));
  const status = h("span", { role: "status" }),
    bar = h("progress", { max: 100, "aria-label": "Progress" }),
    share = h("span");
  const cancel = action("Cancel the run", alert, () => send("DELETE", path));

  function show() {
    if (status.dataset.status !== job.status)
      fill(status, badge(job.status)).dataset.status = job.status;
    bar.value = job.progress;
    fill(share, `${job.progress}%`);
    bar.hidden = share.hidden = !isActive(job);
    cancel.hidden = !isActive(job) || !may("planner");
    fill(about, summary(job));
  }

  async function watch() {
    while (isActive(job)) {
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      if (signal.aborted) return;
      try {
        job = await get(path);
        fill(trouble);
        show();
      } catch (error) {
        if (error.status === 404) return fill(trouble, notice(error.message));
        fill(trouble, notice(`${error.message} The run is not lost: this page keeps asking.`));
      }
    }
    if (job.error) fill(outcome, h("p.alert", job.error));
    if (job.status !== "successful") return;
    await attempt(outcome, alert, async () => {
      const { items } = await get(`/v1/rules?job_id=${encodeURIComponent(id)}`);
      fill(steps, await journey("calibrate", { scenario, rule: items.at(-1) }));
      await showResult(job, outcome, report, alert, signal);
    });
  }

  show();
  watch();
  return [
    steps,
    h("h1", jobName(job.kind)),
    h("p.soft", "On ", link("scenarios", scenario.id, scenario.name)),
    card(null, about, h("div.row", status, bar, share, cancel), trouble, alert),
    outcome,
    report,
  ];
}

function summary(job) {
  const brief = (value) =>
    value?.balancing || /^[0-9a-f]{32}$/.test(value)
      ? "given"
      : typeof value === "string"
        ? value
        : JSON.stringify(value);
  return facts([
    ["Started", when(job.created_at)],
    ["By", job.created_by],
    [
      "Best score so far",
      isActive(job) && job.best_objective != null ? score(job.best_objective) : null,
    ],
    [
      "Running time",
      job.finished_at && job.started_at
        ? `${number(Math.round(job.run_seconds * 10) / 10)} s`
        : null,
    ],
    ...Object.entries(job.options)
      .filter(([name]) => !(name === "rules" && job.options.labels))
      .map(([name, value]) => [
        optionName(name === "labels" ? "rules" : name),
        [value].flat().map(brief).join(", "),
      ]),
  ]);
}

async function showResult(job, outcome, report, alert, signal) {
  const [rules, run] = await Promise.all([
    everyItem(`/v1/rules?job_id=${encodeURIComponent(job.id)}`),
    runOfJob(job.id),
  ]);
  const [main, ...others] = rules.reverse();
  const files = h(
    "div.row",
    h("span.soft", "Download:"),
    Object.entries(job.links).map(([name, path]) =>
      action(name, alert, () => download(path, name), "button.small"),
    ),
  );
  const withScore = (rule, n) =>
    link("rules", rule.id, `Rule ${n + 2} (score ${score(rule.objective)})`);
  fill(
    outcome,
    card(
      "On the record",

      headlines(run),
      run.service_advice && notice(run.service_advice),
      warningsOf(run),
      evidence(run),
      h(
        "div.row",
        main && linkButton("Review the rule", hashOf("rules", main.id), "a.button.primary"),
        linkButton("Side by side", hashOf("compare", `job-${job.id}`)),
      ),
      others.length > 0 && h("div.row", "It also stored:", others.map(withScore)),
      files,
    ),
  );
  fill(report, h("p.card.soft", "Drawing the report…"));
  const page = await send("GET", job.links["report.html"])
    .then((reply) => reply.blob())
    .finally(() => fill(report));
  const { href, frame } = await framed(page, "Report", signal);
  files.append(
    h("a", { href, target: "_blank", rel: "noopener" }, "Open the report in a tab, to print it"),
  );
  fill(report, frame);
}
