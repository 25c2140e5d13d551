"""Which way of fitting a rule did best on years that it had not seen, in figures and in words."""

from typing import Literal

import numpy as np

from domain.results.study_types import CrossValidation, Fold, ValidatedMethod

_FIXED = {"proportional": "Proportional rule", "space": "Space rule", "fixed-order": "Fixed order"}
# Each method's training and label. Of equal scores, the first here is recommended.
METHODS = {
    "synthetic": ("synthetic", "Calibrated on generated years"),
    "record": ("record", "Calibrated on the record"),
    **{id: ("record", f"{name}, hedged on the record") for id, name in _FIXED.items()},
    **{
        f"{id}-synthetic": ("synthetic", f"{name}, hedged on generated years")
        for id, name in _FIXED.items()
    },
}
# Two searches of one problem often differ by this share of J.
_NOISE = 0.02


def verdict(folds: list[Fold]) -> CrossValidation:
    years = [fold["years"] for fold in folds]

    def mean(id: str, key: Literal["seen", "unseen"]) -> float:
        return float(np.average([fold["scores"][id][key] for fold in folds], weights=years))

    methods: list[ValidatedMethod] = [
        {
            "id": id,
            "label": label,
            "train": train,
            "seen": mean(id, "seen"),
            "unseen": mean(id, "unseen"),
        }
        for id, (train, label) in METHODS.items()
    ]
    best = min(methods, key=lambda method: method["unseen"])
    return {
        "methods": methods,
        "folds": folds,
        "recommended": best["id"],
        "advice": _advice(best, {method["id"]: method for method in methods}, folds),
    }


def _advice(best: ValidatedMethod, methods: dict[str, ValidatedMethod], folds: list[Fold]) -> str:
    def against(other: ValidatedMethod) -> str:
        scores = [fold["scores"] for fold in folds]
        won = sum(each[best["id"]]["unseen"] < each[other["id"]]["unseen"] for each in scores)
        close = best["unseen"] >= other["unseen"] * (1 - _NOISE)
        return (
            f"“{other['label']}” scored {other['unseen']:.3f}, and did worse in {won} of "
            f"{len(folds)} blocks{': too close to tell them apart' if close else ''}."
        )

    sentences = [f"Use “{best['label']}”: it scored {best['unseen']:.3f} on unseen years."]
    sentences += [against(methods[id]) for id in ("record", "synthetic") if id != best["id"]]
    if best["train"] == "record":
        sentences.append(
            "The blocks hold only the record's droughts, so training on generated years may still "
            "pay in a worse one."
        )
    return " ".join(sentences)
