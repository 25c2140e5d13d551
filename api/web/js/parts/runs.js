// A run is a rule on a scenario's record. The service gives it as an overview.
import { get, getOnce, pathOf, post } from "../api.js";

export const preview = (scenarioId, rule) =>
  post(`${pathOf("scenarios", scenarioId)}/preview`, { rule });

export const runOfJob = (jobId) => getOnce(`${pathOf("jobs", jobId)}/overview`);

/** Run now or, where the scenario is too large for that, as the rule's job left it. */
export async function runOfRule(rule) {
  try {
    return await preview(rule.scenario_id, rule.rule);
  } catch (error) {
    const stored = error.status === 422 && rule.job_id && (await runOfJob(rule.job_id));
    if (stored && JSON.stringify(stored.rule) === JSON.stringify(rule.rule)) return stored;
    throw error;
  }
}

/** The result of the job that found this very rule, if there is one. */
export async function resultBehind(rule) {
  const result =
    rule.job_id && (await get(`${pathOf("jobs", rule.job_id)}/result`).catch(() => null));
  return result?.rule_id === rule.id ? result : undefined;
}

/** A summary that an older release stored has none. */
export const plansOf = (summary) => summary.drought_plans ?? [];

export const capacityOf = (summary, ids) => {
  const parts = summary.reservoirs.filter(({ id }) => !ids || ids.includes(id));
  const sum = (key) => parts.reduce((total, part) => total + part[key], 0);
  return { dead: sum("dead_storage"), active: sum("capacity") - sum("dead_storage") };
};

/** By date: the storage of these reservoirs together, or of all. */
export const storageOf = ({ dates, storage }, ids = Object.keys(storage)) =>
  dates.map((_, n) => ids.reduce((total, id) => total + storage[id][n], 0));
