"""The names of links and transfers. A second way between the same two ends is `a:b#2`."""

from collections import Counter
from collections.abc import Iterable

from domain.inputs.scenario import Scenario


def link_ids(scenario: Scenario) -> list[str]:
    return _numbered(f"{s.reservoir}:{d.id}" for d in scenario.demands for s in d.sources)


def transfer_ids(scenario: Scenario) -> list[str]:
    return _numbered(f"{transfer.origin}:{transfer.to}" for transfer in scenario.transfers)


def _numbered(names: Iterable[str]) -> list[str]:
    ids, seen = dict[str, None](), Counter[str]()
    for name in names:
        id = name
        while id in ids:  # a user's own id may end in #2 as well
            seen.update([name])
            id = f"{name}#{seen[name] + 1}"
        ids[id] = None
    return list(ids)
