"""Which rule this is, what it gives on the record, what to do in each step, and who signs it."""

from collections.abc import Iterator

from domain.results.figures import figures
from domain.results.headlines import DemandHeadline, Headlines, LevelHeadline, headlines
from domain.version import VERSION
from formats.operating_sheet.blocks import (
    NOTHING,
    Block,
    Column,
    Facts,
    Instructions,
    Section,
    Signatures,
    Table,
    text_column,
    used,
)
from formats.operating_sheet.printed_rule import PrintedRule
from formats.operating_sheet.sections.hedging import hedged_demands
from formats.operating_sheet.sections.stages import plans_with_lines
from formats.operating_sheet.words import Words
from formats.report.blocks import Missed
from formats.report.service_words import achieved_text, stated_percent
from formats.report.words import brief_percent, number, score


def opening(sheet: PrintedRule) -> Facts:
    w, identity = sheet.words, sheet.identity
    rows = {
        "rule": identity.name,
        "rule_id": identity.rule_id,
        "fingerprint": sheet.fingerprint,
        "scenario_hash": sheet.system.content_hash[:16],
        "step": w(f"step_{sheet.step}"),
        "volume_unit": sheet.unit,
        "program": f"Rulecurve {VERSION}",
    }
    if identity.system and identity.approved_at:
        rows["in_force_for"] = w("revision", system=identity.system, revision=identity.revision)
        approved = [identity.approved_by, f"{identity.approved_at:%Y-%m-%d %H:%M} UTC"]
        rows["put_in_force"] = w.listed(filter(None, approved))
    return Facts([(w(key), value) for key, value in rows.items() if value])


def sections(sheet: PrintedRule) -> list[Section]:
    w = sheet.words
    return [
        Section(w("on_the_record"), list(_on_the_record(sheet))),
        Section(w("procedure"), [Instructions(list(_procedure(sheet)))]),
    ]


def signatures(sheet: PrintedRule) -> Section:
    w = sheet.words
    roles = [w(role) for role in ("prepared_by", "checked_by", "approved_by")]
    blanks = [w(blank) for blank in ("signer", "signature", "date")]
    text = w("signed_for", fingerprint=sheet.fingerprint)
    return Section(w("signatures"), [Signatures(text, roles, blanks)])


def _on_the_record(sheet: PrintedRule) -> Iterator[Block]:
    w, system, named = sheet.words, sheet.system, sheet.named
    scenario = named.scenario | {"demands": list(named.demands.values())}
    found = headlines(figures(system, sheet.trace), scenario)
    if found["missed"]:
        title = w("levels_missed" if any(m["stated"] for m in found["missed"]) else "cuts_too_deep")
        yield Missed(title, [_miss(w, level) for level in found["missed"]])
    time, lowest = system.scenario.time, found["lowest_storage"]
    text = [w("record", start=w.date(time.start), end=w.date(time.end))]
    if not found["missed"] and found["states_levels"]:
        text.append(w("levels_met"))
    if lowest and lowest["share"] is not None:
        share, date = brief_percent(lowest["share"]), w.date(lowest["date"])
        text.append(
            w(
                "lowest_storage",
                volume=w.measure(number(lowest["volume"]), sheet.unit),
                share=share,
                date=date,
            )
        )
    yield w.joined([*text, w("score", score=score(found["objective"]))])
    if found["demands"]:
        yield _restrictions(w, found)


def _level(w: Words, level: LevelHeadline) -> str:
    depth = w("level_depth", cut=stated_percent(level["cut"])) if level["cut"] else ""
    return w(f"level_by_{level['by']}", share=stated_percent(level["at_least"]), depth=depth)


def _miss(w: Words, level: LevelHeadline) -> str:
    name, achieved = level["name"], achieved_text(level)
    if level["stated"]:
        return w("level_missed", name=name, level=_level(w, level), achieved=achieved)
    cut = stated_percent(level["cut"])
    key = "cut_too_deep" if level["cut"] else "cut_not_allowed"
    return w(key, name=name, cut=cut, failed=level["failed"], total=level["total"])


def _restrictions(w: Words, found: Headlines) -> Table:
    def years(demand: DemandHeadline) -> str:
        return w("count_of", count=demand["years_restricted"], total=demand["years"])

    demands = found["demands"]
    promised = ["\n".join(_level(w, level) for level in d["levels"]) or NOTHING for d in demands]
    achieved = [
        "\n".join(achieved_text(level) for level in d["levels"]) or NOTHING for d in demands
    ]
    columns = [
        Column(w("years_restricted"), [years(demand) for demand in demands]),
        text_column(w("promised"), promised),
        Column(w("achieved"), achieved),
        Column(w("deepest_cut"), [brief_percent(d["deepest_cut"]) for d in demands]),
        Column(w("longest_restriction"), [f"{d['longest_days']:,}" for d in demands]),
    ]
    names = text_column(w("demand"), [demand["name"] for demand in demands])
    return Table(w("restrictions"), [names], used(columns), w("restrictions_note"))


def _procedure(sheet: PrintedRule) -> Iterator[str]:
    w, network = sheet.words, sheet.system.network
    days = w.listed(w.day(f"{months[0]:02}-01") for months in sheet.periods)
    yield w("do_read", when=w(f"when_{sheet.step}", days=days))
    has_stages, has_charts = bool(plans_with_lines(sheet)), bool(hedged_demands(sheet))
    if has_stages:
        yield w("do_stage")
    if has_charts:
        yield w("do_hedging")
    if network.members:
        yield w("do_supply" if has_stages or has_charts else "do_supply_in_full")
    if network.groups:
        yield w("do_balance")
    yield w("do_limits")
