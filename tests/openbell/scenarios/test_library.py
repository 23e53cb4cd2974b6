from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from openbell import FixClient, Openbell
from openbell.scenarios import load_scenario, local_venue, play, shipped_scenarios

ALONE = [name for name in shipped_scenarios() if not load_scenario(name).waits_for_client]


def play_with_client(scenario, act, comp_id="CLIENT"):
    """`act` is given a client that is logged on, and runs beside the scenario."""

    def run_client(port):
        with FixClient(port, comp_id=comp_id) as client:
            act(client)

    @contextmanager
    def venue(settings):
        with local_venue(settings) as (port, url), ThreadPoolExecutor() as pool:
            client = pool.submit(run_client, port)
            yield port, url
            client.result()

    return play(scenario, venue)


@pytest.mark.parametrize("name", ALONE)
def test_a_shipped_scenario_passes(name):
    scenario = load_scenario(name)
    outcome = play(scenario)
    assert outcome.failure == ""
    assert len(outcome.reports) == len(scenario.steps)


def test_the_one_other_shipped_scenario_passes_with_a_client():
    assert set(shipped_scenarios()) - set(ALONE) == {"your-client"}
    seen = []

    def trade(client):
        client.order("buy", 300, "AAA", "10")
        seen.extend(client.receive().last_shares for _ in range(3))

    assert play_with_client(load_scenario("your-client"), trade).failure == ""
    assert seen == [0, 100, 200]


def test_a_wrong_expectation_fails_and_shows_the_difference(tmp_path):
    text = shipped_scenarios()["halt-auction"].read_text()
    (tmp_path / "wrong.toml").write_text(text.replace('price = "10.10", leaves = 100', 'price = "10.20", leaves = 100'))
    assert play(load_scenario(tmp_path / "wrong.toml")).failure.splitlines()[1:] == [
        "  reports (- expected, + got):",
        '      { id = "B2", kind = "fill", shares = 200, price = "10.10" }',
        '    - { id = "S1", kind = "fill", shares = 200, price = "10.20", leaves = 100 }',
        '    + { id = "S1", kind = "fill", shares = 200, price = "10.10", leaves = 100 }',
    ]


def test_a_venue_in_another_process_gives_equal_reports():
    @contextmanager
    def elsewhere(settings):
        with Openbell(start=settings.clock.start) as venue:
            yield venue.fix_port, venue.url

    scenario = load_scenario("opening-auction")
    here, there = play(scenario), play(scenario, elsewhere)
    assert here == there
    assert [len(reports) for reports in here.reports] == [0, 4, 1, 1, 4]
