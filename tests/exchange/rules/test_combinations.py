"""Rules 11.9 and 11.11: terms that make no sense are rejected, by name."""

import pytest

from tests.exchange.day import BUY, Day, limit, order

FEATURES = {
    "market order": {"price": None},
    "auction-only order": {"tif": "on_close"},
    "IOC": {"tif": "ioc"},
    "FOK": {"tif": "fok"},
    "Post Only": {"routing": "post_only"},
    "Partial Post Only at Limit": {"routing": "partial_post_only"},
    "ISO": {"iso": True},
    "Hidden": {"hidden": True},
    "Reserve": {"max_floor": 100},
    "Discretionary": {"discretion": "0.05"},
    "Minimum Quantity": {"min_quantity": 100},
    "Stop": {"stop_price": "11.00"},
    "Attributable": {"attributable": True},
    "Primary Peg": {"peg": "primary"},
    "Market Peg": {"peg": "market"},
    "Midpoint Peg": {"peg": "midpoint"},
    "Market Maker Peg": {"peg": "market_maker"},
    "Supplemental Peg": {"peg": "supplemental"},
}
POST_ONLY = ["Post Only", "Partial Post Only at Limit"]
NEED_A_LIMIT = [*POST_ONLY, "ISO", "Hidden", "Reserve", "Discretionary"]
NEVER_SHOWN = ["Market Peg", "Midpoint Peg", "Supplemental Peg"]
PEGS = ["Primary Peg", "Market Maker Peg", *NEVER_SHOWN]
MUST_REST = [*POST_ONLY, "Reserve", "Market Maker Peg", "Supplemental Peg"]
SENSELESS = {
    "market order": NEED_A_LIMIT,
    "auction-only order": [*NEED_A_LIMIT, *PEGS, "Stop", "Minimum Quantity"],
    "IOC": [*MUST_REST, "Stop"],
    "FOK": [*MUST_REST, "Stop"],
    "Stop": [*PEGS, *POST_ONLY, "ISO"],
    "ISO": PEGS,
    "Hidden": ["Reserve", "Attributable", "Market Maker Peg"],
    "Discretionary": [*POST_ONLY, "Minimum Quantity", "Midpoint Peg", "Market Maker Peg", "Supplemental Peg"],
    "Reserve": [*NEVER_SHOWN, "Market Maker Peg"],
    "Attributable": NEVER_SHOWN,
    "Supplemental Peg": POST_ONLY,
}


@pytest.mark.parametrize("first", FEATURES)
def test_a_pair_is_rejected_by_both_names_or_else_taken(first):
    for second, more in FEATURES.items():
        if second != first and FEATURES[first].keys() & more.keys():
            continue
        ticket = Day("12:00").enter(order(BUY, 200, **{"price": "10.00"} | FEATURES[first] | more))
        if second in SENSELESS.get(first, ()) or first in SENSELESS.get(second, ()):
            assert ticket.status == "rejected", second
            assert first in ticket.last.text and second in ticket.last.text
        else:
            assert ticket.status != "rejected", ticket.last.text


@pytest.mark.parametrize(
    ("terms", "says"),
    [
        (limit(BUY, 0, "10.00"), "quantity"),
        (limit(BUY, 10_000_001, "10.00"), "at most 10000000"),
        (limit(BUY, 100, "-1.00"), "above zero"),
        (limit(BUY, 100, "1.0001"), "whole cents"),
        (limit(BUY, 100, "10.00", stop_price="10.005"), "stop price"),
        (limit(BUY, 100, "10.00", "gtx", stop_price="11.00"), "Day or RHO"),
        (limit(BUY, 100, "10.00", "gtd"), "expiry"),
        (limit(BUY, 100, "10.00", expires="13:00"), "GTD or PTD"),
        (limit(BUY, 100, "10.00", late=True), "on-open or on-close"),
        (order(BUY, 100, None, "on_close", late=True), "late order"),
        (limit(BUY, 100, "10.00", max_floor=-1), "negative"),
        (limit(BUY, 100, "10.00", random_range=100), "needs a Max Floor"),
        (limit(BUY, 900, "10.00", max_floor=100, random_range=100), "less than the Max Floor"),
        (limit(BUY, 100, "10.00", hidden=True, min_quantity=101), "Minimum Quantity"),
        (limit(BUY, 100, "10.00", discretion="-0.01"), "discretion"),
        (limit(BUY, 100, "10.00", peg_offset="0.01"), "offset"),
        (order(BUY, 100, peg="midpoint", peg_offset="0.01"), "offset"),
        (limit(BUY, 100, "10.00", max_remove_percent=10), "needs Partial Post Only"),
        (limit(BUY, 100, "10.00", routing="partial_post_only", max_remove_percent=101), "0 to 100"),
        (limit(BUY, 100, "10.00", prevention_group="1"), "prevention mode"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_number_that_makes_no_sense_is_named(terms, says):
    assert says in Day("12:00").enter(terms).outcome.refusal.text


@pytest.mark.parametrize(("shares", "price"), [(1, "0.0001"), (1, "0.9999"), (10_000_000, "1.00")])
def test_the_edges_are_taken(shares, price):
    assert Day("12:00").enter(limit(BUY, shares, price)).status == "live"
