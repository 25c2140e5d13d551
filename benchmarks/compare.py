"""Time and peak memory of a whole comparison, and the tables of docs/comparison.md."""

import resource
import sys
import time
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np

from benchmarks.systems import REAL, real_system
from domain.arrays import Json
from domain.engine import warm_up
from domain.foresight.dynamic import warm_up_foresight
from domain.studies.base import Context
from domain.studies.compare import STUDY, CompareOptions

MOST_SECONDS = {"luan": 60, "delaware": 180}


def measured(name: str) -> tuple[Any, list[str]]:
    """Run in a fresh process, so that the peak memory is this system's alone."""
    warm_up()
    warm_up_foresight()
    moments, before = [time.perf_counter()], time.process_time()
    context = Context(lambda fraction, best: moments.append(time.perf_counter()))
    result = STUDY.run(real_system(name), CompareOptions(), context).result
    moments.append(time.perf_counter())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # bytes on macOS, else KiB
    return result, [
        name.title(),
        f"{moments[-1] - moments[0]:.1f}",
        str(MOST_SECONDS.get(name, "none")),
        f"{time.process_time() - before:.1f}",
        f"{peak / (2**20 if sys.platform == 'darwin' else 2**10):.0f}",
        f"{np.diff(moments).max():.2f}",
    ]


def print_table(headings: list[str], rows: Iterable[list[str]]) -> None:
    for row in [headings, ["---", *["---:"] * (len(headings) - 1)], *rows]:
        print(f"| {' | '.join(row)} |")
    print()


def print_objectives(results: dict[str, dict[str, Json]]) -> None:
    rows = [
        [method["label"], *(f"{each[key]['objective']:.3f}" for each in results.values())]
        for key, method in next(iter(results.values())).items()
    ]
    for label, key, base in (
        ("Calibrated rule against hedged fixed order", "calibrated", "fixed-order"),
        ("Calibrated rule against hedged proportional", "calibrated", "proportional"),
        ("Dynamic programming against the bound", "dynamic-programming", "foresight-bound"),
    ):
        changes = (_change(m[key]["objective"], m[base]["objective"]) for m in results.values())
        rows.append([f"*{label}*", *changes])
    print_table(["J, lower is better", *(name.title() for name in results)], rows)


def print_luan(methods: dict[str, Json]) -> None:
    def volume(key: str, name: str) -> float:
        return float(methods[key]["system"][f"mean_annual_{name}"])

    def correlation(key: str) -> str:
        return f"{methods[key]['groups'][0]['correlation']:.2f}"

    rivals, names = ("fixed-order", "fixed-order-unhedged"), ("supply", "spill")
    print_table(
        ["Luan", "Supply, 10⁸ m³ a year", "Spill, 10⁸ m³ a year", "Correlation"],
        (
            [methods[key]["label"], *(f"{volume(key, n):.2f}" for n in names), correlation(key)]
            for key in ("calibrated", *rivals, "dynamic-programming")
        ),
    )
    rows = [["Published, on the real record", "about +5%", "about -10%", "0.88 against 0.35"]]
    rows += [
        [
            f"Ours, against {methods[key]['label'].lower()}",
            *(_change(volume("calibrated", n), volume(key, n)) for n in names),
            f"{correlation('calibrated')} against {correlation(key)}",
        ]
        for key in rivals
    ]
    print_table(["Curves against fixed order", "Supply", "Spill", "Correlation"], rows)


def _change(value: float, base: float) -> str:
    return f"{value / base - 1:+.1%}"


def main(names: list[str]) -> None:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        runs = dict(zip(names, pool.map(measured, names), strict=True))
    headings = ["System", "Seconds", "Target", "CPU seconds", "Peak MiB", "Longest silence, s"]
    print_table(headings, (row for _, row in runs.values()))
    results = {name: {m["id"]: m for m in result["methods"]} for name, (result, _) in runs.items()}
    print_objectives(results)
    if "luan" in results:
        print_luan(results["luan"])


if __name__ == "__main__":
    main(sys.argv[1:] or list(REAL))
