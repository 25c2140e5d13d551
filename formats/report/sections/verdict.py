"""What a comparison shows. The calibrated rule is judged against baselines with equal hedging."""

from collections.abc import Iterator
from typing import Literal

from domain.results.study_types import Method
from formats.report.blocks import Block, Headline, fixed, percent
from formats.report.reported_run import ReportedRun
from formats.report.sections import standings
from formats.report.sections.hedging import hedged_demands
from formats.report.words import ALIKE, MEANING_OF_J, against, score

FIXED_RULES = {
    "proportional": "the proportional rule",
    "space": "the space rule",
    "fixed-order": "the best fixed order",
}
_A_LITTLE = 0.05
_TERMS = (
    f"{MEANING_OF_J} Hedging is cutting supply a little, early, to avoid deep cuts later. "
    "The curves say which reservoir supplies a shared demand."
)


def lead(subject: ReportedRun) -> list[Block]:
    methods = subject.methods
    if "shortfalls" in methods["calibrated"]:
        return standings.lead(subject)
    hedged = min((methods[key] for key in FIXED_RULES), key=_objective)
    unhedged = min((methods[f"{key}-unhedged"] for key in FIXED_RULES), key=_objective)
    ours, baseline, plain = (_objective(m) for m in (methods["calibrated"], hedged, unhedged))
    figures = [(score(ours), "score J of the calibrated rule; lower is better")]
    hedges = bool(hedged_demands(subject) or subject.result["rule"].get("drought_plans"))
    if not subject.scenario["groups"]:
        opening, details = _without_curves(ours, baseline, plain), []
        figures.append((score(plain), "with no hedging"))
    else:
        opening = _against_baseline(ours, baseline, FIXED_RULES[hedged["id"]])
        details = [_credit(ours, baseline, plain)]
        if hedges and _beats(ours, baseline) and not _beats(baseline, plain):
            opening, details = _unproven(ours, plain), []
        figures.append((score(baseline), "best fixed rule, with equal hedging"))
        figures.append((score(plain), "best fixed rule with no hedging"))
    if bound := methods.get("foresight-bound"):
        figures.append((score(_objective(bound)), "least possible, with perfect foresight"))
    details += _price_of_hedging(methods["calibrated"], unhedged) if hedges else []
    paragraphs = [opening, " ".join(details), " ".join(_others(subject))]
    ranks = [standings.ranks(subject)] if subject.scenario.get("drought_plans") else []
    return [*ranks, paragraphs[0], Headline(figures, _TERMS), *filter(None, paragraphs[1:])]


def _beats(one: float, other: float) -> bool:
    return one < (1 - ALIKE) * other


def _without_curves(ours: float, baseline: float, plain: float) -> str:
    text = (
        "No demand has a choice of reservoirs, so there are no curves to compare and only "
        f"hedging counts. The calibrated rule's score J is {score(ours)}, "
        f"{against(ours, plain, 'lower', 'higher')} with no hedging."
    )
    if _beats(baseline, ours):
        text += f" The search for the fixed rules found better charts, at {score(baseline)}."
    return text


def _unproven(ours: float, plain: float) -> str:
    return (
        f"The calibrated rule's score J is {score(ours)}, {against(ours, plain, 'lower')} the "
        "best fixed rule's. But it hedges, and the search found no hedging that helps the fixed "
        "rules, so this does not show what the curves gain. A longer search may."
    )


def _objective(method: Method) -> float:
    return method["objective"]


def _against_baseline(ours: float, baseline: float, name: str) -> str:
    scores = f"Its score J is {score(ours)}, {against(ours, baseline, 'lower', 'higher')} the "
    scores += f"{score(baseline)} of {name}"
    if not _beats(ours, baseline) and not _beats(baseline, ours):
        return (
            f"The calibrated rule does no better than {name} once that is hedged too: both have "
            f"a score J of about {score(ours)}."
        )
    if ours > baseline:
        return (
            f"The calibrated rule loses to a hedged fixed rule. {scores}: use that, or search more."
        )
    margin = (
        "does a little better than" if ours > (1 - _A_LITTLE) * baseline else "does better than"
    )
    return (
        f"The calibrated rule {margin} the usual fixed rules with equal hedging. "
        f"{scores}, which is the best of them."
    )


def _credit(ours: float, baseline: float, plain: float) -> str:
    """How the whole gain divides between hedging and the curves."""
    start = f"With no hedging the best fixed rule scores {score(plain)}."
    if not _beats(baseline, plain):
        return f"{start} No hedging was found that helps the fixed rules."
    if _beats(baseline, ours):
        return f"{start} Hedging alone brings that to {score(baseline)}."
    if not _beats(ours, baseline):
        return f"{start} All of the gain over that is hedging's."
    share = (plain - baseline) / (plain - ours)
    larger = "Most of the gain is hedging's" if share > 0.5 else "Most of the gain is the curves'"
    return (
        f"{larger}. {start} Hedging alone gives {percent(share)} of the fall from there, and "
        f"calibrating the curves gives the other {percent(1 - share)}."
    )


def _price_of_hedging(ours: Method, unhedged: Method) -> list[str]:
    supply, plain = (m["system"]["mean_annual_supply"] for m in (ours, unhedged))
    if supply >= (1 - ALIKE) * plain:
        return []
    deepest, before = (max(d["deepest_cut"] for d in m["demands"]) for m in (ours, unhedged))
    return [
        f"Hedging has a price: the calibrated rule supplies {against(supply, plain)} the unhedged "
        f"rule. Its deepest cut is {percent(deepest)}, against {percent(before)}."
    ]


def _others(subject: ReportedRun) -> Iterator[str]:
    methods, ours = subject.methods, subject.methods["calibrated"]
    for key, method in methods.items():
        if key.startswith("rule-"):
            standing = against(_objective(ours), _objective(method), "lower", "higher")
            yield (
                f"The calibrated rule's score is {standing} that of “{method['label']}”, "
                f"which is {score(_objective(method))}."
            )
    if not subject.scenario["groups"]:
        return
    order = methods["fixed-order"]

    def change(figure: Literal["mean_annual_supply", "mean_annual_spill"]) -> str:
        text = against(ours["system"][figure], order["system"][figure])
        return text.removesuffix(" than").removesuffix(" as")

    yield (
        "Beside the best fixed order (compensation regulation) with equal hedging, the calibrated "
        f"rule supplies {change('mean_annual_supply')} and spills {change('mean_annual_spill')}. "
        f"Its score is {score(_objective(ours))} against {score(_objective(order))}."
    )
    together, apart = (method["groups"][0]["correlation"] for method in (ours, order))
    if len(ours["groups"]) == 1 and together is not None and apart is not None:
        yield (
            f"The reservoirs' percent full has a correlation of {fixed(together, 2)} under the "
            f"curves and {fixed(apart, 2)} under the fixed order."
        )
