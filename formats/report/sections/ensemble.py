"""The training years beside the record: their statistics and their droughts."""

from dataclasses import replace

from domain.arrays import Json
from formats.report.blocks import Block, Chart, Column, Figure, Key, Section, Table
from formats.report.charts import BLUE, ORANGE, axis, bars, joined_dots, literal
from formats.report.reported_run import ReportedRun
from formats.report.words import against, counted, listed

_SIDES = {"record": ORANGE, "ensemble": BLUE}
_MOST_PAIRS_SHOWN = 15


def section(subject: ReportedRun) -> Section | None:
    ensemble = subject.result.get("ensemble")
    if not ensemble:
        return None
    words = {"record": "record", "ensemble": ensemble["source"]}
    legend = [Key(words[side].capitalize(), colour, "area") for side, colour in _SIDES.items()]
    sites = [(subject.reservoirs[site["id"]]["name"], site) for site in ensemble["sites"]]
    if len(sites) != 1:
        sites.append(("All inflow", ensemble["total"]))
    blocks: list[Block] = [
        _account(ensemble),
        _annual(subject, sites, words),
        Figure("All inflow by season.", _seasonal_charts(subject, ensemble, words), legend, 2),
        _seasonal(subject, ensemble["seasons"], sites, words),
        *_correlations(subject, ensemble["correlations"], words),
        *_droughts(subject, ensemble["droughts"], words, legend),
    ]
    return Section(f"The {ensemble['source']} years beside the record", blocks)


def _account(ensemble: Json) -> str:
    text = f"There are {ensemble['years']:,.0f} {ensemble['source']} years, in "
    text += counted(ensemble["traces"], "trace")
    text += f" ({listed(ensemble['names'])})." if ensemble["names"] else "."
    if ensemble["source"] == "generated":
        text += " They are drawn from a model of the record's statistics, and are no forecast."
    ours, theirs = ensemble["total"]["ensemble"], ensemble["total"]["record"]
    for key, name in (("annual_mean", "mean annual inflow"), ("annual_sd", "spread between years")):
        if ours[key] is not None and theirs[key] is not None:
            text += f" Their {name} is {against(ours[key], theirs[key])} the record's."
    return text


def _annual(subject: ReportedRun, sites: list[tuple[str, Json]], words: dict[str, str]) -> Table:
    statistics = {
        "annual_mean": Column("Mean", unit=subject.yearly),
        "annual_sd": Column("Spread", unit=subject.yearly),
        "persistence": Column("Persistence", "ratio", "lag 1"),
    }
    return Table(
        "Annual inflow",
        "Annual inflow at each site.",
        [
            Column("Site", "text"),
            *(
                replace(c, heading=f"{c.heading}, {words[s]}")
                for c in statistics.values()
                for s in _SIDES
            ),
        ],
        [[name, *(site[s][key] for key in statistics for s in _SIDES)] for name, site in sites],
        "Spread is the standard deviation. Persistence is the correlation of one year's inflow "
        "with the next's.",
    )


def _seasonal_charts(subject: ReportedRun, ensemble: Json, words: dict[str, str]) -> list[Chart]:
    seasons = [literal(season) for season in ensemble["seasons"]]
    layout = {"xaxis": axis("Season", type="category"), "yaxis": axis(f"Inflow ({subject.unit})")}
    return [
        Chart(
            title,
            [bars(words[s], seasons, ensemble["total"][s][key], c) for s, c in _SIDES.items()],
            layout,
            height=200,
        )
        for key, title in (("seasonal_mean", "Mean"), ("seasonal_sd", "Standard deviation"))
    ]


def _seasonal(
    subject: ReportedRun, seasons: list[str], sites: list[tuple[str, Json]], words: dict[str, str]
) -> Table:
    keys = {"seasonal_mean": "Mean", "seasonal_sd": "Spread"}
    figures = [Column(f"{h}, {words[s]}", unit=subject.unit) for h in keys.values() for s in _SIDES]
    return Table(
        "Seasonal inflow",
        "Each season's inflow at each site.",
        [Column("Site", "text"), Column("Season", "text"), *figures],
        [
            [name, season, *(site[side][key][n] for key in keys for side in _SIDES)]
            for name, site in sites
            for n, season in enumerate(seasons)
        ],
        in_report=False,
    )


def _correlations(subject: ReportedRun, pairs: list[Json], words: dict[str, str]) -> list[Table]:
    table = Table(
        "Inflow correlations",
        "The correlation of annual inflow between sites.",
        [
            Column("Site", "text"),
            Column("Other site", "text"),
            *(Column(words[side].capitalize(), "ratio") for side in _SIDES),
        ],
        [[*subject.reservoir_names(p["sites"]), *(p[side] for side in _SIDES)] for p in pairs],
        in_report=len(pairs) <= _MOST_PAIRS_SHOWN,
    )
    return [table] if pairs else []


def _droughts(
    subject: ReportedRun, droughts: Json, words: dict[str, str], legend: list[Key]
) -> list[Block]:
    lengths, driest, longest = droughts["lengths"], droughts["driest"], droughts["longest"]
    text = (
        "A drought is here a run of years that each bring less than the record's mean, "
        f"{subject.volume(droughts['threshold'])}. The longest lasts "
        f"{counted(longest['record'], 'year')} in the record and "
        f"{counted(longest['ensemble'], 'year')} in the {words['ensemble']} years."
    )

    def series(rows: list[Json], side: str) -> tuple[str, list[int], list[float], str]:
        return words[side], [r["years"] for r in rows], [r[side] for r in rows], _SIDES[side]

    def table(name: str, caption: str, rows: list[Json], column: Column) -> Table:
        columns = [replace(column, heading=words[side].capitalize()) for side in _SIDES]
        cells = [[row["years"], *(row[side] for side in _SIDES)] for row in rows]
        return Table(name, caption, [Column("Length", "count", "years"), *columns], cells)

    often = {
        "xaxis": axis("Length (years)", showgrid=False, dtick=len(lengths) // 16 + 1),
        "yaxis": axis("Droughts (per century)"),
    }
    deep = {
        "xaxis": axis("Length (years)", dtick=1),
        "yaxis": axis("Inflow (% of the mean)", tickformat=".0%", rangemode="tozero"),
    }
    charts = [
        Chart("How often", [bars(*series(lengths, side)) for side in _SIDES], often, 210),
        Chart("The driest run", [joined_dots(*series(driest, side)) for side in _SIDES], deep, 210),
    ]
    frequency = Column("", "ratio", "per century")
    by_length = table("Drought lengths", "Droughts of each length.", lengths, frequency)
    share = Column("", "percent", "of the record's mean")
    return [
        text,
        Figure("Droughts by their length, and the driest run of each length.", charts, legend, 2),
        replace(by_length, in_report=False),
        table("Driest years", "Inflow in the driest run of years of each length.", driest, share),
    ]
