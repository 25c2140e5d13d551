"""Recording what was really released."""

import pytest

from domain.dispatch.actual import ActualRequest, compare
from domain.errors import InputError

DAM = {"river_release": 2.0, "spill": 1.0, "total_river_release": 5.0}
ANSWER = {"links": {"dam:fish": {"volume": 2.0}}, "transfers": {}, "reservoirs": {"dam": DAM}}


def test_a_measured_total_leaves_its_parts_unrecorded():
    request = ActualRequest(total_river_release={"dam": 7}, as_advised=True, reason="Gate test")
    recorded = {each.kind: (each.actual, each.overridden) for each in compare(ANSWER, request)}
    assert recorded == {
        "links": (2, False),
        "river_release": (None, False),
        "spill": (None, False),
        "total_river_release": (7, True),
    }


def test_a_total_that_differs_needs_a_reason():
    with pytest.raises(InputError, match="Give the reason"):
        compare(ANSWER, ActualRequest(total_river_release={"dam": 7}))
