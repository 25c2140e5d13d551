"""How much of each yearly licence was used before a dispatch or an outlook."""

from datetime import date

from domain.dispatch.answers import Note
from domain.dispatch.carryover_answers import LicenceBefore, LicenceTerms
from domain.dispatch.history import History, LastDispatch
from domain.dispatch.inputs import unknown_ids, volume_of
from domain.dispatch.requests import DispatchRequest, OutlookRequest
from domain.dispatch.words import days_text, volume_text
from domain.errors import Fault, InputError
from domain.inputs.scenario import Licence, Scenario
from domain.inputs.units import unit_of
from domain.model.ids import link_ids


def licensed_links(scenario: Scenario) -> dict[int, Licence]:
    return {n: source.licence for n, source in enumerate(scenario.sources) if source.licence}


def licence_terms(licence: Licence, day: date) -> LicenceTerms:
    year = day.year - (day.month < licence.month)
    start = date(year, licence.month, 1) if year else date.min
    return LicenceTerms(volume=licence.volume, year_start=start)


def licences_before(
    scenario: Scenario,
    request: DispatchRequest | OutlookRequest,
    history: History,
    faults: list[Fault],
    notes: list[Note],
) -> dict[int, LicenceBefore]:
    licences, day = licensed_links(scenario), request.date
    ids = link_ids(scenario) if licences else []
    known = [ids[n] for n in licences]
    faults += unknown_ids(("licence_used",), request.licence_used, known, "licence on a link")
    found = {}
    for n, licence in licences.items():
        id, terms = ids[n], licence_terms(licence, day)
        if id not in request.licence_used:
            found[n] = _carried(scenario, id, terms, day, history, notes)
            continue
        try:
            used = volume_of(request.licence_used[id], scenario)
        except InputError as error:
            faults += error.under("licence_used", id).faults
            continue
        if used and day == terms.year_start:
            text = (
                f"The licence year of {id} begins on {day}. The use that was given, "
                f"{volume_text(used, scenario)}, is taken as last year's, and does not count."
            )
            notes.append(Note(code="licence_renewed", text=text))
            used = 0.0
        if used > terms.volume * (1 + 1e-6):
            text = (
                f"The use of {id}, {volume_text(used, scenario)}, is more than its licence of "
                f"{volume_text(terms.volume, scenario)}. Check the value and its unit."
            )
            notes.append(Note(code="licence_exceeded", text=text))
        found[n] = LicenceBefore(**dict(terms), used_before=used, source="request")
    return found


def _carried(
    scenario: Scenario, id: str, terms: LicenceTerms, day: date, history: History, notes: list[Note]
) -> LicenceBefore:
    elapsed = (day - terms.year_start).days
    last = history(day) if elapsed else None
    counted = _counted(last, id, terms, day, scenario.volume_unit) if last else None
    used, unknown = counted or (0.0, elapsed)
    text = f"No licence use was given for {id}. "
    if last and counted:
        text += f"It is {volume_text(used, scenario)} since {terms.year_start}, by {last.named}."
    elif elapsed:
        text += f"It is assumed that none was used since {terms.year_start}."
    if last and counted and unknown:
        text += f" That leaves out {days_text(unknown)} for which no use is known."
    if unknown:
        text += " Give 'licence_used', or the licence may be exceeded."
    if elapsed:
        notes.append(Note(code="licence_assumed" if unknown else "licence_carried", text=text))
    source = "last_dispatch" if counted else "assumed"
    return LicenceBefore(**dict(terms), used_before=used, source=source, unknown_days=unknown)


def _counted(
    last: LastDispatch, id: str, terms: LicenceTerms, day: date, unit: str
) -> tuple[float, int] | None:
    """The use up to this day, and the days that it leaves out. None if it cannot be carried on."""
    if last.first < terms.year_start:
        # As in a simulation, a step belongs to the licence year of its first day.
        return 0.0, min(last.days_missed(day), (day - terms.year_start).days)
    link = last.answer["links"].get(id, {})
    then = link.get("licence")
    if not then or then["year_start"] != str(terms.year_start):
        return None
    # A dispatch that is replaced in mid-period has run only until then.
    share = min((day - last.first).days / last.answer["days"], 1.0)
    used = then["used_before"] + last.recorded.get(id, link["volume"]) * share
    size = unit_of(last.answer["volume_unit"]).size / unit_of(unit).size
    return used * size, then["unknown_days"] + last.days_missed(day)
