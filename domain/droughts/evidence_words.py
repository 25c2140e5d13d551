"""What the evidence for the levels of service comes to, in plain words."""

from collections.abc import Iterator

from domain.errors import listing
from domain.model.system import System
from domain.results.evidence_types import Evidence, LevelEvidence

_NO_MARGIN = 0.05  # of the active capacity


def summary(found: Evidence, system: System, fitted_to: str | None, lowest: float | None) -> str:
    """`lowest` is the share of the active capacity that is left at the worst of the record."""
    names = {demand.id: demand.name or demand.id for demand in system.scenario.demands}
    stated = [level for level in found["levels"] if level["stated"]]
    on_record = _on_record(stated, system.years, fitted_to)
    sentences = [*on_record, *_on_unseen(found, names, fitted_to)]
    has_no_margin = lowest is not None and lowest < _NO_MARGIN
    if lowest is not None and has_no_margin:
        sentences.append(
            f"The worst drought on record leaves the reservoirs {lowest:.1%} full, so the rule has "
            "no margin for a worse one."
        )
    fails_later = any(k["unseen"] and k["unseen"]["verdict"] == "refuted" for k in stated)
    holds = all(level["record"]["met"] for level in stated)
    if found["unseen"] and fitted_to == "record" and holds and (has_no_margin or fails_later):
        sentences.append("For a rule with more margin, calibrate with '--train synthetic'.")
    return " ".join(sentences)


def _some(count: int, of: int) -> str:
    if of == 1:
        return "the level"
    if count == of:
        return "both levels" if of == 2 else f"all {of} levels"
    return f"{count} of the {of} levels"


def _any(count: int, of: int) -> str:
    if count == of > 1:
        return "either level" if of == 2 else f"any of the {of} levels"
    return _some(count, of)


def _on_record(stated: list[LevelEvidence], years: float, fitted_to: str | None) -> Iterator[str]:
    record = f"The record of {years:,.0f} years" if years >= 2 else "The record"
    verdicts: list[str] = [level["record"]["verdict"] for level in stated]
    confirmed, refuted, undecided = map(verdicts.count, ("confirmed", "refuted", "open"))
    claims = [
        f"shows that the rule misses {_some(refuted, len(stated))}" * bool(refuted),
        f"confirms {_some(confirmed, len(stated))}" * bool(confirmed),
        f"is too short to confirm {_any(undecided, len(stated))}" * bool(undecided),
    ]
    yield f"{record} {', and '.join(filter(None, claims))}."
    out_of_reach = [
        (needed, level)
        for level in stated
        if (needed := level["years_needed"]) and needed > level["record"]["years"] > 0
    ]
    if out_of_reach:
        needed, level = max(out_of_reach, key=lambda pair: pair[0])
        about = max(int(float(f"{needed:.2g}")), level["record"]["years"] + 1)
        yield (
            f"To confirm {100 * level['at_least']:.6g}% of {level['by']}s would take about "
            f"{about:,} years with no failure."
        )
    if any(level["at_least"] == 1 for level in stated):
        yield "No record can confirm a promise of 100%."
    if fitted_to == "record" and any(level["record"]["met"] for level in stated):
        yield "The rule was fitted to these same years, so it looks better on them than it is."


def _on_unseen(found: Evidence, names: dict[str, str], fitted_to: str | None) -> Iterator[str]:
    size = found["unseen"]
    if not size:
        yield f"No other years could be generated. {found['why_no_unseen']}"
        return
    levels = [(level, unseen) for level in found["levels"] if (unseen := level["unseen"])]
    stated = [(level, unseen) for level, unseen in levels if level["stated"]]
    verdicts = [unseen["verdict"] for _, unseen in stated]
    failing = [names[level["demand"]] for level, each in stated if each["verdict"] == "refuted"]
    kept, close = verdicts.count("confirmed"), verdicts.count("open")
    whose = listing(dict.fromkeys(failing))
    claims = [
        f"the rule misses {_some(len(failing), len(stated))} ({whose})" * bool(failing),
        f"the rule keeps {_some(kept, len(stated))}" * bool(kept),
        f"{_some(close, len(stated))} {'is' if close == 1 else 'are'} too close to tell"
        * bool(close),
    ]
    years = f"{size['years']:,.0f} {size['source']} years"
    years += " that the search never saw" if fitted_to else ""
    yield f"On {years}, {', and '.join(filter(None, claims))}."
    too_deep = [pair for pair in levels if not pair[0]["stated"] and not pair[1]["met"]]
    if too_deep:
        level, worst = min(too_deep, key=lambda pair: pair[1]["achieved"])
        count = round((1 - worst["achieved"]) * worst["years"])
        name = names[level["demand"]]
        yield f"In {count:,} of those years, {name} is cut by more than is allowed."
