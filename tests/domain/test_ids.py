from domain.model.assembly import build_system
from domain.model.ids import link_ids, transfer_ids
from tests.support import demand, scenario


def test_links_and_transfers_have_ids_of_their_own_whatever_the_names():
    lakes = [{"id": id, "capacity": 1} for id in ("a", "a:b", "b", "b#2")]
    transfers = [{"from": "a", "to": to} for to in ("b", "b", "b#2")]
    demands = [demand("b:c", 1, "a"), demand("c", 1, "a:b")]
    built = build_system(scenario(lakes, demands, transfers=transfers)).scenario
    assert transfer_ids(built) == ["a:b", "a:b#2", "a:b#2#2"]
    assert link_ids(built) == ["a:b:c", "a:b:c#2"]
