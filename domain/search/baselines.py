"""The fixed rules with their own charts and lines: where `auto` starts, and what it must beat."""

from dataclasses import dataclass, replace

from domain.rules.fixed_rules import proportional, space
from domain.rules.policy import Policies, policy_of
from domain.search.evaluator import Evaluator, Trial
from domain.search.orders import MOST_ORDERS_SCORED, best_orders, order_name
from domain.search.ranking import Found
from domain.search.tuning import Tuner

_ORDERS_RACED = 6


@dataclass(frozen=True)
class Baseline:
    name: str  # of its curves: proportional, space or order:a,b,c
    found: Found


def find_baselines(
    tally: Evaluator, tuner: Tuner, base: Policies, budget: int, hedge: bool, most_knots: int
) -> dict[str, Baseline]:
    """Those with at most so many knots. Without `hedge` they restrict as `base` does."""
    system = tuner.system
    share = budget // 8 if hedge else 0
    curves = {"proportional": proportional(system), "space": space(system)}
    plain = {key: policy_of(rule, system).curves for key, rule in curves.items()}
    plain = {key: each for key, each in plain.items() if each.shape[2] <= most_knots}
    scored = tally.run([tuner.scored(replace(base, curves=each)) for each in plain.values()])
    hedged = tally.run([tuner.fork().hedged(found, 2 * share) for [found] in scored])
    baselines = {key: Baseline(key, found) for key, found in zip(plain, hedged, strict=True)}
    if max(len(group.members) for group in system.network.groups) < most_knots:
        leader = tuner.ranking.best(hedged)
        baselines["fixed-order"] = _best_order(tally, tuner, leader, budget // 8, share)
    return baselines


def catch_up(
    tally: Evaluator, tuner: Tuner, rivals: dict[str, Baseline], leader: Found, budget: int
) -> dict[str, Baseline]:
    """Search each baseline's charts again from the others', so that none is behind by bad luck."""
    starts = [leader, *(baseline.found for baseline in rivals.values())]
    share = budget // max(len(rivals), 1) - 1

    def trial(tuner: Tuner, own: Found) -> Trial[Found]:
        # Tried apart, so that even the smallest budget leaves no baseline unhedged.
        [borrowed] = yield from tuner.scored(replace(leader.policy, curves=own.policy.curves))
        return (yield from tuner.hedged(tuner.ranking.best([own, borrowed]), share, starts))

    found = tally.run([trial(tuner.fork(), baseline.found) for baseline in rivals.values()])
    return {key: Baseline(rivals[key].name, each) for key, each in zip(rivals, found, strict=True)}


def _best_order(
    tally: Evaluator, tuner: Tuner, leader: Found, scoring: int, share: int
) -> Baseline:
    """Orders are ranked under the leader's charts; the best few then race with their own."""
    system = tuner.system
    budget = min(max(scoring, 1), MOST_ORDERS_SCORED)
    policy, random, ranking = leader.policy, tuner.random, tuner.ranking
    [orders] = tally.run(
        [best_orders(system, policy.charts, _ORDERS_RACED, budget, random, policy, ranking)]
    )
    each = 2 * share // len(orders)
    raced = tally.run([tuner.fork().hedged(found, each, [found]) for found in orders.values()])
    order, found = min(zip(orders, raced, strict=True), key=lambda pair: ranking.key(pair[1]))
    return Baseline(order_name(system, order), found)
