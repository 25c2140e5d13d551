"""Training on generated years: its time and memory, and its worth on years that it never saw."""

import tempfile

import numpy as np

from benchmarks.commands import command
from benchmarks.systems import REAL, real_system, scenario_path
from domain.droughts.folds import split
from domain.droughts.training import generated
from domain.engine import warm_up
from domain.model.system import System
from domain.results.scores import objective
from domain.search.calibration import search
from domain.search.settings import SearchSettings

SEEDS = (1, 2, 3)
EVALUATIONS = 20_000


def statistics() -> None:
    print("Total annual inflow, record / 1,000 generated years with seed 1")
    for name in REAL:
        system = real_system(name)
        found = generated(system, 1000, 1, lambda: None).beside(system, lambda: None)
        both, total, droughts = ("record", "ensemble"), found["total"], found["droughts"]
        figures = {
            "mean": [total[of]["annual_mean"] / total["record"]["annual_mean"] for of in both],
            "variation": [total[of]["annual_sd"] / total[of]["annual_mean"] for of in both],
            "persistence": [total[of]["persistence"] for of in both],
            "correlation": [np.mean([pair[of] for pair in found["correlations"]]) for of in both],
            "most dry years": [droughts["longest"][of] for of in both],
            "driest 2 years": [droughts["driest"][1][of] for of in both],
            "driest 5 years": [droughts["driest"][3][of] for of in both],
        }
        print(f"  {name}:", ", ".join(f"{k} {a:.2f} / {b:.2f}" for k, (a, b) in figures.items()))


def halves(system: System, seed: int) -> list[list[float]]:
    """[trained on the record, on generated years][scored on the early half, on the late]

    These are the folds of `cross-validate --folds 2`, without its fit to all the years.
    """
    settings = SearchSettings(seed=seed, evaluations=EVALUATIONS)
    scores: list[list[float]] = [[], []]
    for fold in (0, 1):
        seen, held_out = split(system, 2, fold)
        ensemble = generated(seen, 1000, seed, lambda: None).system
        for row, training in zip(scores, (seen, ensemble), strict=True):
            row.append(objective(held_out, search(training, settings).rule))
    return scores


def unseen_halves() -> None:
    print(f"J on the unseen early half + the unseen late half, {EVALUATIONS:,} evaluations")
    for name in REAL:
        system = real_system(name)
        for seed in SEEDS:
            record, synthetic = halves(system, seed)
            print(
                f"  {name}, seed {seed}: record {record[0]:.2f} + {record[1]:.2f}, "
                f"generated {synthetic[0]:.2f} + {synthetic[1]:.2f}, "
                f"ratio {sum(synthetic) / sum(record):.2f}",
                flush=True,
            )
    print("  Target for Delaware: a ratio of at most 0.6")


def whole_commands() -> None:
    print("Whole commands on Delaware, two threads. Target for the first: 60 s and 1,000 MB")
    studies = ["calibrate --train synthetic --years 1000", "cross-validate", "trade-off"]
    with tempfile.TemporaryDirectory() as out:
        for study in studies:
            arguments = [*study.split(), scenario_path("delaware"), "--threads", 2, "--out", out]
            seconds, megabytes = command(*arguments)
            print(f"  {study}: {seconds:.1f} s, {megabytes:.0f} MB", flush=True)


def with_a_plan() -> None:
    print("Whole commands on Delaware's drought plan, two threads")
    plan = scenario_path("delaware").with_name("plan.json")
    studies = ["calibrate --no-evidence", "calibrate", "yield --met service", "trade-off"]
    with tempfile.TemporaryDirectory() as out:
        for study in studies:
            seconds, megabytes = command(*study.split(), plan, "--threads", 2, "--out", out)
            print(f"  {study}: {seconds:.1f} s, {megabytes:.0f} MB", flush=True)


if __name__ == "__main__":
    warm_up()
    statistics()
    unseen_halves()
    whole_commands()
    with_a_plan()
