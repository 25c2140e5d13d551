import numpy as np
import pytest

from domain.droughts.statistics import beside_record
from domain.droughts.training import fresh, generated
from domain.errors import InputError
from domain.model.assembly import build_system
from formats.files import load_system
from tests.domain.droughts.rivers import basin, flows, monthly
from tests.support import outside_data, rate

SEASONS = [
    {"id": "wet", "months": [11, 12, 1, 2, 3]},
    {"id": "dry", "months": [4, 5, 6, 7, 8, 9, 10]},
]


def quiet():
    pass


def generate(system, years=1000, seed=1):
    system = build_system(system) if isinstance(system, dict) else system
    return generated(system, years, seed, quiet).system


def annual(system):
    """[year, site] of a monthly system, worked out apart from the product's statistics."""
    return system.inflow.reshape(-1, 12, system.inflow.shape[1]).sum(axis=1)


def persistence(totals):
    return np.corrcoef(totals[:-1], totals[1:])[0, 1]


def driest(totals, years):
    return np.convolve(totals, np.ones(years), "valid").min()


@pytest.mark.parametrize("name", ["made", "delaware", "tuolumne"])
def test_it_keeps_the_statistics_and_makes_worse_droughts(name):
    if name == "made":
        record = build_system(basin(flows(60, sites=5)))
    else:
        record = load_system(outside_data(f"{name}/scenario.json"))
    made = generate(record, 3000)
    months = [each.inflow.reshape(-1, 12, each.inflow.shape[1]) for each in (record, made)]
    seen, new = annual(record), annual(made)

    assert months[1].mean(axis=0) == pytest.approx(months[0].mean(axis=0), rel=0.005)
    assert months[1].std(axis=0) == pytest.approx(months[0].std(axis=0), rel=0.1)
    assert new.std(axis=0) == pytest.approx(seen.std(axis=0), rel=0.12)
    assert np.corrcoef(new.T) == pytest.approx(np.corrcoef(seen.T), abs=0.08)
    seen, new = seen.sum(axis=1), new.sum(axis=1)
    assert persistence(new) == pytest.approx(persistence(seen), abs=0.08)
    assert all(driest(new, years) < driest(seen, years) for years in (1, 2, 3))


def test_persistence_is_learnt_and_not_assumed():
    found = [
        persistence(annual(generate(basin(flows(200, persistence=given)))).sum(axis=1))
        for given in (0.0, 0.7)
    ]
    assert abs(found[0]) < 0.2 and found[1] > 0.5


def test_the_seed_decides_the_traces_and_fresh_ones_differ():
    system = build_system(basin(flows(100)))
    first = generate(system, 100).inflow
    assert np.array_equal(first, generate(system, 100).inflow)
    for other in (generate(system, 100, seed=2), fresh(system, 100, 1, quiet).system):
        assert abs(np.corrcoef(annual(other)[:, 0], first[:, 0].reshape(-1, 12).sum(1))[0, 1]) < 0.4


@pytest.mark.parametrize("step", ["day", "week", "dekad", "month", "season"])
def test_every_step_keeps_its_seasons_and_its_variation(step):
    lengths = np.diff(np.arange("1961-01", "1991-02", dtype="M8[M]").astype("M8[D]")).astype(int)
    days = np.repeat(flows(30), lengths, axis=1)
    days *= np.random.default_rng(1).lognormal(0, 0.5, days.shape)
    daily = [monthly(site) | {"start": "1961-01-01", "step": "day"} for site in days]
    document = basin(daily, years=30, step=step, seasons=SEASONS)
    document["time"]["start"] = "1961-02-17"
    record = build_system(document)
    made = generate(record, 250)

    assert made.years == pytest.approx(250, abs=0.01)
    assert made.timeline.restart.sum() == 3
    total = beside_record(record, made, quiet)["total"]
    assert total["ensemble"]["seasonal_mean"] == pytest.approx(
        total["record"]["seasonal_mean"], 0.1
    )
    jumps = [np.diff(np.log(s.inflow[:, 0] / s.timeline.days)).std() for s in (record, made)]
    assert jumps[1] == pytest.approx(jumps[0], rel=0.2)


def test_zero_negative_identical_and_steady_inflows():
    river, other = flows(40)
    intermittent, net = np.maximum(river - 8, 0), other - 10
    twelve = {"monthly": list(range(12)), "unit": "m3"}
    sites = [river, river, intermittent, net, 0 * river, rate(3), twelve]
    record = build_system(basin(sites))
    made = generate(record)
    seen, new = record.inflow, made.inflow

    assert np.array_equal(new[:, 0], new[:, 1]) and new[:, 0].min() > 0
    assert new[:, 2].min() == 0
    assert (new[:, 2] == 0).mean() == pytest.approx((seen[:, 2] == 0).mean(), abs=0.03)
    assert (new[:, 3] < 0).mean() == pytest.approx((seen[:, 3] < 0).mean(), abs=0.03)
    assert new.mean(axis=0) == pytest.approx(seen.mean(axis=0), abs=0.5)
    assert not new[:, 4].any()
    assert new[:, 5] == pytest.approx(3 * made.timeline.days)
    assert new[:, 6] == pytest.approx(np.tile(np.arange(12), 1000))


def test_days_keep_their_months_total_whatever_their_signs():
    days = np.random.default_rng(2).normal(1, 5, 3652 * 2 + 1)
    days[np.arange(len(days)) % 365 < 70] = 0
    sites = [monthly(v) | {"start": "1961-01-01", "step": "day"} for v in (days, days.clip(0))]
    by_day, by_month = (generate(basin(sites, 20, step), 20) for step in ("day", "month"))
    summed = np.add.reduceat(by_day.inflow, by_month.timeline.first_rows())
    assert summed == pytest.approx(by_month.inflow)
    assert by_day.inflow[:, 0].min() < 0 == by_day.inflow[:, 1].min()


def test_one_great_flood_does_not_blow_up():
    river = flows(12, sites=1)
    river[0, 30] *= 1000
    record = build_system(basin(river))
    made = generate(record)
    assert made.inflow.mean() == pytest.approx(record.inflow.mean(), rel=0.002)
    assert made.inflow.max() < 2 * record.inflow.max()


def test_more_sites_than_years_stay_correlated():
    record = build_system(basin(flows(15, sites=40)))
    spreads = [annual(each).sum(axis=1).std() for each in (record, generate(record))]
    assert spreads[1] == pytest.approx(spreads[0], rel=0.15)


def test_other_dated_series_use_their_monthly_means():
    document = basin(flows(20))
    document["demands"][0]["amount"] = monthly(np.tile(np.repeat([1, 3], 12), 10))
    limits = np.tile(np.arange(24) * 10 + 1000, 10)
    document["reservoirs"][0]["flood_limit"] = monthly(limits, "m3")
    made = generate(document, 20)
    assert made.amount[:, 0] / made.timeline.days == pytest.approx(2, rel=0.02)
    assert made.limit[:, 0] == pytest.approx(np.tile(np.arange(12) * 10 + 1060, 20), rel=0.002)


def test_it_learns_from_the_period_alone():
    rivers = flows(30)
    changed = np.hstack([rivers[:, :240], rivers[:, 240:] / 10])
    first, second = (generate(basin(each, years=20), 20) for each in (rivers, changed))
    assert np.array_equal(first.inflow, second.inflow)


@pytest.mark.parametrize(
    ("document", "cause"),
    [(basin(flows(9)), "9.0 years is too short"), (basin([rate(3)], 20), "dated inflow")],
)
def test_it_refuses_what_it_cannot_learn_from(document, cause):
    with pytest.raises(InputError, match=cause):
        generate(document)


def test_droughts_by_hand():
    def system(years):
        return build_system(basin([monthly(np.repeat(years, 12), "m3")]))

    record = system([1, 1, 5, 1, 5, 5])  # 36 a year
    two_traces = system([2, 2, 2, 9, 2, 9, 1, 8]).select(np.delete(np.arange(96), range(60, 72)))
    found = beside_record(record, two_traces, quiet)
    droughts = found["droughts"]

    assert found["total"]["record"]["annual_mean"] == pytest.approx(36)
    assert found["total"]["record"]["seasonal_sd"] == pytest.approx([3 * 4.8**0.5] * 4)
    assert droughts["longest"] == {"record": 2, "ensemble": 3}
    assert [row["ensemble"] for row in droughts["lengths"]] == pytest.approx([200 / 7, 0, 100 / 7])
    assert droughts["driest"][1]["ensemble"] == pytest.approx(2 / 3, rel=1e-3)
    assert droughts["driest"][-1] == {"years": 10, "record": None, "ensemble": None}
