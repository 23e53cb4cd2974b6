"""Scenarios: timed steps and expected results in TOML. docs/scenarios.md has the format."""

from openbell.scenarios.files import Scenario, load_scenario, shipped_scenarios
from openbell.scenarios.player import Outcome, local_venue, play

__all__ = ["Outcome", "Scenario", "load_scenario", "local_venue", "play", "shipped_scenarios"]
