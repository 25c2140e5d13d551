"""Headers whose columns are the months of a year, the days of a month or the hours of a day."""

import re
from collections.abc import Sequence
from itertools import pairwise

from formats.tables.stamps import clock_of, stamp_of
from formats.tables.values import is_number
from formats.tables.words import dekad_of, is_flag, is_identity, month_of, time_part, words_in

# For each column, its month and its day (0 for neither), and perhaps its second of the day.
Across = dict[int, tuple[int, ...]]
_HOUR_SPAN = re.compile(r"(\d\d?)(?:00|(?::?00)? ?[-–~] ?\d\d?(?::?00)? ?[h时時시]?)")
_HOURLY = re.compile(r"(?i)hour|\bhr?\b|\bhe\b|uhr|st[uü]nd|heure|\bh?ora|horai|час|[时時시]")


def months_across(head: list[list[str]], row: int) -> tuple[Across, int]:
    """The columns that are months or dekads, and the row below their names."""
    names = head[row]
    across: Across = {
        column: period for column, name in enumerate(names) if (period := _period(name))
    }
    is_named = bool(across)
    if len(across) < 4:
        across = {c: (month, 0) for c, name in enumerate(names) if (month := _numbered(name))}
        is_named = False
    months = list(dict.fromkeys(month for month, _ in across.values()))
    in_turn = all(b == a % 12 + 1 for a, b in pairwise(months))
    if len(months) < 12 and not (is_named and len(months) >= 4 and in_turn):
        return {}, row
    if not is_named:
        # Stations are numbered too, but then run past 12, or stand beside a month of their own.
        others = [name for column, name in enumerate(names) if column not in across]
        if not in_turn or any(n.isdigit() or time_part(n) in ("month", "yearday") for n in others):
            return {}, row
    below = head[row + 1] if row + 1 < len(head) else []
    dekads = [dekad_of(cell) for cell in below[min(across) : max(across) + 3]]
    if dekads == [1, 2, 3] * len(months) or dekads == [1, 2, 3] * len(months) + [None] * 2:
        columns = range(3 * len(months))
        return {min(across) + n: (months[n // 3], 10 * (n % 3) + 1) for n in columns}, row + 2
    return across, row + 1


def days_across(names: list[str]) -> Across:
    """The columns named like flow01 to flow31, or as the three dekads."""
    for days in _numbered_alike(names).values():
        if list(days.values()) == list(range(1, 32)):
            return {column: (0, day) for column, day in days.items()}
    # Stations and users are called 1, 2, 3 or D1, D2, D3 too.
    named = {
        c: name for c, name in enumerate(names) if not re.fullmatch(r"(?i)d?[\W_]*\d+\W*", name)
    }
    dekads = {column: dekad for column, name in named.items() if (dekad := dekad_of(name))}
    is_three = [*dekads.values()] == [1, 2, 3]
    return {column: (0, 10 * n - 9) for column, n in dekads.items() if is_three}


def hours_across(names: list[str], titles: list[str], first_row: Sequence[str] = ()) -> Across:
    """The columns named like 01:00 or H1.

    Stations are numbered too, so a word must say so, or else a flag beside each of 24 values.
    """
    is_flagged = [*map(is_number, first_row[1:48])] == [True, False] * 23 + [True]
    is_titled = len(names) in (25, 49) and _HOURLY.search(" ".join(titles))
    if not any(names) and (is_titled or (is_flagged and len(names) <= 50)):
        return {1 + n * (len(names) // 24): (0, 0, 3600 * (n + 1)) for n in range(24)}
    spans = [_HOUR_SPAN.fullmatch(name) for name in names]
    if sum(map(bool, spans)) == 24 and "100" not in names:  # 0100 is an hour, 100 a station
        names = [f"{span[1]}:00" if span else "" for span in spans]
    clocks = {c: clock_of(name) for c, name in enumerate(names) if not name.isdigit()}
    seconds = {column: second for column, second in clocks.items() if second is not None}
    for stem, hours in reversed(_numbered_alike(names).items()):
        has_flags = not stem and max(hours) - min(hours) >= 46
        is_hourly = _HOURLY.search(" ".join([*stem, *titles])) and not is_identity(" ".join(stem))
        if (is_hourly or has_flags) and [*hours.values()] in ([*range(24)], [*range(1, 25)]):
            seconds = {column: 3600 * hour for column, hour in hours.items()}
    if len(seconds) < 6:
        return {}
    seconds[max(seconds)] = seconds[max(seconds)] or 86_400
    in_turn = all(a < b for a, b in pairwise(seconds.values()))
    return {column: (0, 0, second) for column, second in seconds.items() if in_turn}


def _numbered_alike(names: list[str]) -> dict[tuple[str, ...], dict[int, int]]:
    """For each name that is used with a number, its columns and their numbers."""
    groups: dict[tuple[str, ...], dict[int, int]] = {}
    for column, name in enumerate(names):
        words = words_in(name)
        numbers = [int(word) for word in words if word.isdigit() and len(word) <= 2]
        if len(numbers) == 1 and not is_flag(name):
            stem = tuple(word for word in words if not word.isdigit())
            groups.setdefault(stem, {})[column] = numbers[0]
    return groups


def _period(name: str) -> tuple[int, int] | None:
    if len(name) > 50 or not re.search(r"[^\W\d]", name) or is_flag(name):
        return None
    if "月" in name and (stamp := stamp_of(f"2000年{name}")) and stamp.month <= 12:
        return stamp.month, stamp.day
    split = re.fullmatch(r"(\D{3,12}?|.{1,3}月)[-_ ]*[dD]?([123]|I{1,3}|[上中下]旬?)", name)
    if split and (month := month_of(split[1], numbers=False)):
        return month, 10 * (dekad_of(split[2]) or 1) - 9
    month = month_of(name, numbers=False)
    return (month, 0) if month and not re.search(r"\D\W*\d\d$", name) else None


def _numbered(name: str) -> int | None:
    return month_of(name) if 0 < len(name) < 10 and not re.search(r"[.,-]", name) else None
