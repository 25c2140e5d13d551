"""The engine against Pywr, on threads, at scale and from a cold start: `make benchmark`."""

import json
import re
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.commands import command
from benchmarks.pywr_delaware import run_pywr
from benchmarks.systems import REAL, made_scenario, real_system, scenario_path
from domain.engine import Engine
from domain.model.system import System
from domain.rules.fixed_rules import fixed_order, proportional
from domain.rules.policy import Policies, policy_of
from domain.search.space import space_for

CANDIDATES = 2048
SCALING_EVALUATIONS = 20_000


def quickest(action: Callable[[], object], repeats: int = 15) -> float:
    def once() -> float:
        began = time.perf_counter()
        action()
        return time.perf_counter() - began

    return min(once() for _ in range(repeats))


def random_rules(system: System) -> Policies:
    """Unlike rules are the slow case: they share fewer of their branches."""
    space = space_for(system, policy_of(proportional(system), system), 4, None)
    return space.policies(np.random.default_rng(1).random((CANDIDATES, space.size)))


def candidate_seconds(system: System, threads: int) -> float:
    policies = random_rules(system)
    with Engine(system, threads) as engine:
        return quickest(lambda: engine.objectives(policies)) / CANDIDATES


def against_pywr(folder: Path) -> None:
    system = real_system("delaware")
    pywr = run_pywr(system)
    rule = fixed_order(system, system.scenario.reservoir_ids)
    gap = np.abs(Engine(system).trace(policy_of(rule, system)).storage - pywr.storage).max()
    if gap > 1e-3:
        sys.exit(f"Rulecurve and Pywr differ by {gap} MG")
    ours = candidate_seconds(system, 1)
    print(f"Delaware: storages agree with Pywr's to {gap:.1e} MG")
    print(f"  Pywr's run     {pywr.seconds * 1e3:7.1f} ms = {pywr.seconds / ours:,.0f} candidates")
    solver = pywr.solver_seconds
    print(f"  its LP solver  {solver * 1e3:7.1f} ms = {solver / ours:,.0f} candidates")
    for threads in (1, 2):
        path = scenario_path("delaware")
        seconds, _ = command("calibrate", path, "--threads", threads, "--out", folder)
        print(
            f"  calibrate --threads {threads}: {seconds:.1f} s = {seconds / pywr.seconds:.0f} Pywr"
            f" runs, of which the search took {search_seconds(folder):.2f} s"
        )


def search_seconds(folder: Path) -> float:
    return float(json.loads((folder / "result.json").read_bytes())["search_seconds"])


def per_step() -> None:
    print("One step of one candidate")
    for name in REAL:
        system = real_system(name)
        one, two = (candidate_seconds(system, threads) for threads in (1, 2))
        nanoseconds = one / len(system.timeline) * 1e9
        print(
            f"  {name:9} {nanoseconds:5.1f} ns on one core; two are {one / two:.2f} times as fast"
        )


def scaling(folder: Path) -> None:
    print(f"Calibrating made networks on one core, {SCALING_EVALUATIONS:,} evaluations")
    for reservoirs, years in ((6, 100), (6, 1000), (60, 100)):
        path = folder / "made.json"
        path.write_text(json.dumps(made_scenario(reservoirs, years)))
        options = ("--threads", 1, "--evaluations", SCALING_EVALUATIONS, "--out", folder)
        _, memory = command("calibrate", path, *options)
        count = json.loads((folder / "result.json").read_bytes())["evaluations"]
        each = search_seconds(folder) / count * 1e6
        print(f"  {reservoirs:2} reservoirs, {years:4} years: {each:5.0f} µs each, {memory:.0f} MB")


def starting(folder: Path) -> None:
    luan, cache = scenario_path("luan"), {"RULECURVE_CACHE_DIR": str(folder / "kernel")}
    simulate = ("simulate", luan, "--out", folder)
    print(f"Whole commands\n  simulate, first use  {command(*simulate, **cache)[0]:.1f} s")
    for arguments in (simulate, ("check", luan), ("--help",)):
        seconds = min(command(*arguments, **cache)[0] for _ in range(3))
        print(f"  {arguments[0]:20} {seconds:.1f} s")


def machine_code() -> None:
    """Compile afresh, because a cached kernel keeps no assembly, and count x86 arithmetic."""
    import numba

    from domain.engine.kernel import run

    fresh = numba.jit(**run.targetoptions)(run.py_func)
    fresh.compile(run.signatures[0])
    assembly = fresh.inspect_asm(run.signatures[0])
    found = re.findall(r"\bv?(?:add|sub|mul|div|min|max)([ps])d\b.*%([xyz]mm)", assembly)
    packed = [register for width, register in found if width == "p"]
    registers = ", ".join(sorted(set(packed)))
    scalar = len(found) - len(packed)
    print(f"Arithmetic instructions: {len(packed)} vector ({registers}), {scalar} scalar")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        against_pywr(Path(scratch))
        per_step()
        scaling(Path(scratch))
        starting(Path(scratch))
    machine_code()
