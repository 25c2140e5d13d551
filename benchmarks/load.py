"""Dispatch while planners load the same API with everything that is heavy, all at once.

python -m benchmarks.load [SECONDS] [embedded|PostgreSQL]

The service is restarted first, so nothing is cached. The planners have a process of their own, so
that their threads do not delay the clients that are timed.
"""

import json
import multiprocessing
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import httpx
import numpy as np
import psutil

from benchmarks.dispatch import running
from domain.arrays import Json
from formats.pi.reading import read_pi_json
from formats.pi.writing import pi_xml
from tests.dispatching import RULE, pi_today, today, valley
from tests.services import ENDLESS, Api
from tests.support import demand, rate

TARGET_MS = 250
OUTLOOKS, LARGE_POSTS, UPLOADS, LONG_RUNS = 100, 6, 3, 2
LARGE = 400  # reservoirs, over 200 years of days
PAUSE_SECONDS = 0.1  # between the requests of a client that is timed
CENTURIES = {"start": "1801-01-01", "end": "2000-12-31", "step": "day"}

Ask = Callable[[], httpx.Response]


@dataclass(frozen=True)
class Planners:
    url: str
    key: str
    jobs: list[str]
    until: float


def lakes(count: int, demands: int) -> Json:
    inflow = {"monthly": [9, 9, 8, 5, 2, 1, 1, 1, 2, 4, 6, 8], "unit": "m3/day"}
    return {
        "name": f"{count} lakes",
        "volume_unit": "m3",
        "time": CENTURIES,
        "reservoirs": [
            {"id": f"r{n}", "capacity": 500, "inflow": inflow if n < demands else rate(1)}
            for n in range(count)
        ],
        "demands": [demand(f"d{n}", 4.5, f"r{n}") for n in range(demands)],
    }


def wide_table() -> bytes:
    """Some 17 MB."""
    days = np.arange("1801-01-01", "2001-01-01", dtype="datetime64[D]").astype(str)
    flows = np.random.default_rng(1).gamma(2, 20, (1000, 40)).round(2).tolist()
    rows = [",".join(map(str, row)) for row in flows]
    header = ",".join(["date", *(f"site{n}" for n in range(40))])
    return "\n".join([header, *(f"{day},{rows[n % 1000]}" for n, day in enumerate(days))]).encode()


def plan(planners: Planners) -> dict[str, Counter[int]]:
    """Each planner asks again as soon as it has an answer, or a second after a 429."""
    api = httpx.Client(
        base_url=planners.url,
        headers={"Authorization": f"Bearer {planners.key}"},
        timeout=600,
        limits=httpx.Limits(max_connections=None, max_keepalive_connections=None),
        trust_env=False,
    )
    outlook = {"date": "2025-01-01", "storage": today()["storage"], "months": 12}
    work: list[tuple[str, Ask]] = [
        *OUTLOOKS * [("outlooks", partial(api.post, "/v1/systems/valley/outlook", json=outlook))],
        *LARGE_POSTS * [("scenarios", partial(api.post, "/v1/scenarios", json=lakes(LARGE, 1)))],
        *UPLOADS * [("uploads", partial(api.post, "/v1/datasets", content=wide_table()))],
    ]
    for job_id in planners.jobs:
        for name in ("report.html", "tables.xlsx"):
            work.insert(0, ("reports", partial(api.get, f"/v1/jobs/{job_id}/{name}")))
    statuses: dict[str, Counter[int]] = defaultdict(Counter)

    def repeat(kind: str, ask: Ask) -> None:
        while time.time() < planners.until:
            status = ask().status_code
            statuses[kind][status] += 1
            time.sleep(1 if status == 429 or kind == "reports" else 0)

    with ThreadPoolExecutor(len(work)) as pool:
        list(pool.map(lambda each: repeat(*each), work))
    return dict(statuses)


def timed(ask: Ask) -> tuple[float, int]:
    began = time.perf_counter()
    status = ask().status_code
    return (time.perf_counter() - began) * 1000, status


def prepare(service: Any) -> list[str]:
    api = service.api
    for name, scenario, rule in (
        ("valley", valley(), RULE),
        ("large", lakes(LARGE, 1), "proportional"),
    ):
        rule_id = api.add_rule(api.add_scenario(scenario), rule)
        api.created(f"/v1/systems/{name}/approvals", {"rule_id": rule_id})
    scenario_id = api.add_scenario(lakes(3, 3))
    jobs = [api.add_job(scenario_id, kind="simulate") for _ in range(LONG_RUNS)]
    for job_id in jobs:
        api.result(job_id)
    return jobs


def after_a_restart(service: Any) -> list[tuple[float, int]]:
    service.server.terminate()
    service.serve()
    ids = [f"r{n}" for n in range(LARGE)]
    state = {"storage": dict.fromkeys(ids, 300), "inflow": dict.fromkeys(ids, 1)}
    ask = partial(
        service.api.post, "/v1/systems/large/dispatch", json={"date": "2025-01-01", **state}
    )
    with ThreadPoolExecutor(6) as pool:
        return list(pool.map(timed, [ask] * 6))


def measure(service: Any, seconds: float) -> bool:
    if "broker_url" in service.settings:
        service.worker()
    jobs = prepare(service)
    timings = {"6 large, after a restart": after_a_restart(service)}
    service.task_started(service.api.add_job(service.api.add_scenario(), **ENDLESS, threads=1))
    api, path = Api(service.url, service.keys["dispatcher"]), "/v1/systems/valley/dispatch"
    clients: dict[str, Ask] = {
        "dispatch, JSON": partial(api.post, path, content=json.dumps(today())),
        "dispatch, PI-XML": partial(api.post, path, content=pi_xml(read_pi_json(pi_today()))),
        "/readyz": partial(api.get, "/readyz"),
    }
    server, own, whole = psutil.Process(service.server.popen.pid), 0, 0
    planners = Planners(service.url, service.keys["planner"], jobs, time.time() + seconds)
    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as other,
        ThreadPoolExecutor(len(clients)) as pool,
    ):
        planning = other.submit(plan, planners)

        def repeat(name: str) -> None:
            while not planning.done():
                timings.setdefault(name, []).append(timed(clients[name]))
                time.sleep(PAUSE_SECONDS)

        asking = pool.map(repeat, clients)
        while not planning.done():
            sizes = [each.memory_info().rss for each in (server, *server.children())]
            own, whole = max(own, sizes[0]), max(whole, sum(sizes))
            time.sleep(0.5)
        list(asking)
    print(f"  Most memory: {own / 1e6:.0f} MB in the API, {whole / 1e6:.0f} MB with its children")
    return report(timings, planning.result())


def report(timings: dict[str, list[tuple[float, int]]], planned: dict[str, Counter[int]]) -> bool:
    is_met = all(status in (200, 201, 429) for each in planned.values() for status in each)
    print(f"  {'':<26} {'Count':>6} {'p50 ms':>7} {'p99 ms':>7} {'max ms':>7}  Statuses")
    for name, results in timings.items():
        times, statuses = zip(*results, strict=True)
        p50, p99, most = np.percentile(times, [50, 99, 100])
        figures = f"{len(times):>6} {p50:>7.0f} {p99:>7.0f} {most:>7.0f}"
        print(f"  {name:<26} {figures}  {dict(Counter(statuses))}")
        is_met &= set(statuses) == {200} and (p99 < TARGET_MS or "restart" in name)
    for name, counts in planned.items():
        print(f"  {name:<26} {counts.total():>6} {'':>23}  {dict(counts)}")
    return is_met


def main(seconds: str = "60", *names: str) -> int:
    met = []
    for name in names or ("embedded", "PostgreSQL"):
        print(name)
        with running(on_postgresql=name != "embedded") as service:
            met.append(measure(service, float(seconds)))
    print(f"Target: p99 under {TARGET_MS} ms, and no 5xx. {'Met' if all(met) else 'Missed'}.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
