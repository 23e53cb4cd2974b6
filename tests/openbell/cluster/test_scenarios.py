from contextlib import contextmanager

import pytest

from openbell.scenarios import load_scenario, play, shipped_scenarios
from tests.openbell.cluster.running import Cluster

SCENARIOS = [load_scenario(path) for path in shipped_scenarios().values()]


@pytest.mark.parametrize("scenario", [each for each in SCENARIOS if not each.waits_for_client], ids=lambda s: s.name)
def test_a_shipped_scenario_gives_the_same_reports_as_in_one_process(scenario, tmp_path):
    @contextmanager
    def cluster(settings):
        with Cluster(tmp_path, settings) as running:
            # Orders go to one gateway and the operator to the other, so that every POST must wait for both.
            yield running.gateways[1].node.fix_port, running.gateways[0].node.url

    alone, together = play(scenario), play(scenario, cluster)
    assert (alone.failure, together.failure) == ("", "")
    assert together.reports == alone.reports
    assert any(alone.reports)
