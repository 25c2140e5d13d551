"""An id may hold any sign that the program uses to join ids."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.errors import InputError
from domain.model.assembly import build_system
from domain.rules.fixed_rules import fixed_rule, order_text, read_order
from tests.formats.studied import book_of, page_of, stored, text_of
from tests.support import daily, demand, scenario

MEAD = "Lake Mead, NV"
IDS = [MEAD, "upper:a>b", '"Old" Joe\'s']


def lakes(ids):
    inflows = [[9, 0, 0, 0, 0, 9], [0, 0, 4, 0, 0, 0], [1, 1, 1, 1, 1, 1]]
    reservoirs = [
        {"id": id, "capacity": 6, "inflow": daily(inflow)}
        for id, inflow in zip(ids, inflows, strict=True)
    ]
    return scenario(reservoirs, [demand('Las Vegas, "NV": a>b', 8, *ids, max_cut=0.3)], days=6)


@pytest.mark.parametrize("kind", ["calibrate", "compare"])
def test_ids_change_no_score_and_reach_the_report_and_the_workbook(kind):
    plain = stored(lakes("abc"), kind, evaluations=200, start="order:c,a,b").result
    start = order_text([IDS[2], IDS[0], IDS[1]])
    outcome = stored(lakes(IDS), kind, evaluations=200, start=start)
    assert outcome.result["system"] == plain["system"]
    text = text_of(page_of(outcome))
    assert all(id in text for id in IDS)
    rows = book_of(outcome)["Reservoirs"].iter_rows(min_row=4, values_only=True)
    assert [row[0] for row in rows] == IDS
    if kind == "compare":
        scores = [[m["objective"] for m in each["methods"]] for each in (outcome.result, plain)]
        assert scores[0] == scores[1]
        [best] = [m["curves"] for m in plain["methods"] if m["id"] == "fixed-order"]
        names = [IDS["abc".index(id)] for id in read_order(best, "abc")]
        assert f"draws on {', then '.join(names)}." in text


@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("order:a,b", ["a", "b"]),
        ("order: a , b,", ["a", "b"]),
        ("order:", []),
        ('order:"a",5" pipe', ['"a"', '5" pipe']),
        ('order:a, "Lake Mead, NV" ,b', ["a", MEAD, "b"]),
        ('order:"say ""a"", b",c', ['say "a", b', "c"]),
    ],
)
def test_an_order_is_read_plain_or_quoted(text, order):
    assert read_order(text, order) == order


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.lists(st.text('a ,":>', min_size=1, max_size=4), unique=True, max_size=4))
def test_any_order_is_read_as_it_was_written(ids):
    assert read_order(order_text(ids), ids) == ids


def test_an_unquoted_comma_is_refused_with_the_remedy():
    with pytest.raises(InputError, match='double quotes: order:"Lake Mead, NV"'):
        fixed_rule(f"order:{MEAD},b,c", build_system(lakes([MEAD, "b", "c"])))
