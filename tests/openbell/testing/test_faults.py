from decimal import Decimal

import pytest

from openbell import ApiError, FixError, Openbell, OpenbellError
from openbell.scenarios import load_scenario, play


@pytest.fixture
def venue():
    with Openbell() as venue:
        yield venue


def answers(client, quantity=300):
    client.order("buy", quantity, "AAA", "10.00")
    return client.sync()


def test_order_faults(venue):
    faults = venue.faults("CLIENT")
    faults.reject_next(text="No thanks")
    faults.fill((100, 50), "9.99")
    assert sorted(faults.armed()) == ["fill", "reject_next"]
    client = venue.client()
    assert [report.text for report in answers(client)] == ["A: No thanks"]
    new, first, second = answers(client)
    assert (first.last_shares, second.last_shares, second.last_price) == (100, 50, Decimal("9.99"))
    faults.bust()
    faults.correct(first[17], price="9.98", shares=80)
    faults.cancel(new.client_id)
    assert [(each.kind, each.filled) for each in client.sync()] == [
        ("busted", 100),
        ("corrected", 80),
        ("cancelled", 80),
    ]
    with pytest.raises(ApiError, match="correct needs"):
        faults.correct()


@pytest.mark.parametrize("fault", ["skip_sequence", "garble"])
def test_a_gap_is_asked_for(venue, fault):
    client = venue.client()
    getattr(venue.faults("CLIENT"), fault)()
    assert [report.kind for report in answers(client)] == ["new"]
    assert venue.wait_for("2")[7] == "2"


def test_the_other_connection_faults(venue):
    client, faults = venue.client(), venue.faults("CLIENT")
    faults.duplicate(2)
    assert len(answers(client)) == 1
    faults.delay(3600)
    faults.withhold_heartbeats()
    assert sorted(faults.armed()) == ["delay", "duplicate", "withhold_heartbeats"]
    faults.clear()
    assert faults.armed() == []
    faults.disconnect()
    with pytest.raises(FixError):
        client.sync()


FAULTY = """
[[steps]]
fault = { fault = "fill", pieces = [100, 50] }

[[steps]]
orders = [{ id = "B", side = "buy", quantity = 300, price = "10.00" }]
expect.reports = [{ id = "B", kind = "fill", shares = 100 }, { id = "B", kind = "fill", shares = 50 }]

[[steps]]
fault = { fault = "correct", price = "9.99" }
expect.reports = [{ id = "B", kind = "corrected", shares = 50, price = "9.99" }]

[[steps]]
fault = { fault = "garble" }

[[steps]]
replace = { id = "B", quantity = 400 }
expect.reports = [{ id = "B", kind = "replaced" }]

[[steps]]
fault = { fault = "delay", seconds = 0.01 }

[[steps]]
fault = { fault = "bust" }
expect.reports = [{ id = "B", kind = "busted", filled = 100 }]

[[steps]]
clear_faults = "SCENARIO"

[[steps]]
fault = { fault = "disconnect" }

[[steps]]
fault = { fault = "cancel", client_id = "B" }
expect.reports = [{ id = "B", kind = "cancelled" }]
"""


def test_faults_in_a_scenario(tmp_path):
    (tmp_path / "s.toml").write_text(FAULTY)
    assert play(load_scenario(tmp_path / "s.toml")).failure == ""


def test_a_scenario_cannot_starve_its_own_session_of_heartbeats(tmp_path):
    (tmp_path / "s.toml").write_text('[[steps]]\nfault = { fault = "withhold_heartbeats" }')
    with pytest.raises(OpenbellError, match=r"step 1: fault\.comp_id: expected your own client"):
        load_scenario(tmp_path / "s.toml")
