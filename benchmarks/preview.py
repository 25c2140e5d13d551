"""The latency of the rule editor's preview on Delaware, over loopback, with its key checked.

python -m benchmarks.preview
"""

import sys
from typing import Any

import numpy as np

from benchmarks.dispatch import RULE, WARM_UP, running, timed
from domain.arrays import Floats
from tests.support import outside_data

TARGET_MS = 100
PREVIEWS = 200
STAGES = {"watch": 0.0, "warning": 0.1, "emergency": 0.2}  # how far below the first line


def measure(service: Any, scenario: str) -> Floats:
    """Milliseconds for each preview, as the lines are dragged up. No two rules are the same."""
    path = f"/v1/scenarios/{service.api.add_scenario(outside_data(scenario))}/preview"
    times = []
    with service.as_role("planner") as planner:
        for first in np.linspace(0.3, 0.8, WARM_UP + PREVIEWS).tolist():
            lines = {stage: [first - below] * 12 for stage, below in STAGES.items()}
            rule = {"format": 2, "balancing": RULE["balancing"], "drought_plans": {"city": lines}}
            elapsed, answer = timed(planner, path, {"rule": rule})
            assert answer["history"]["stages"]["city"]
            times.append(elapsed)
    return np.array(times[WARM_UP:])


def main() -> int:
    print("Service      Steps     Previews   p50 ms   p95 ms   p99 ms")
    worst = 0.0
    for name, on_postgresql in (("embedded", False), ("PostgreSQL", True)):
        with running(on_postgresql) as service:
            for step, scenario in (("monthly", "plan.json"), ("daily", "montague.json")):
                times = measure(service, f"delaware/{scenario}")
                p50, p95, p99 = np.percentile(times, [50, 95, 99])
                print(f"{name:<12} {step:<9} {len(times):>8} {p50:>8.1f} {p95:>8.1f} {p99:>8.1f}")
                worst = max(worst, p95 if step == "monthly" else 0.0)
    met = worst < TARGET_MS
    print(f"Target: p95 under {TARGET_MS} ms by months. {'Met' if met else 'Missed'}.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
