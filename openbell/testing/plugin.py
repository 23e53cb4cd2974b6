"""The pytest plugin. Every pytest run of a project that has Openbell loads it, so it imports nothing until used."""

from __future__ import annotations

import sys
from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from openbell.testing.venue import Openbell

_running: dict[str, Openbell] = {}  # by test, since a fixture that fails keeps the venue out of `funcargs`


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "openbell(config, start=..., rulebook=..., **tables): settings for the openbell fixture, as for Openbell(...)",
    )


@pytest.fixture(name="openbell")
def openbell_fixture(request: pytest.FixtureRequest) -> Iterator[Openbell]:
    """A fresh venue on free ports: OPENBELL, open to any client, in regular hours on a held clock."""
    from openbell.testing.child import child

    child()  # it starts up while the rest is imported here
    from openbell.errors import OpenbellError
    from openbell.testing.venue import Openbell

    settings: dict[str, Any] = {}
    for marker in reversed(list(request.node.iter_markers("openbell"))):  # the nearest wins
        if len(marker.args) > 1:
            pytest.fail("@pytest.mark.openbell takes one venue file, and all else by keyword", pytrace=False)
        for name, value in [*(("config", config) for config in marker.args), *marker.kwargs.items()]:
            before = settings.get(name)
            settings[name] = before | value if isinstance(before, dict) and isinstance(value, dict) else value
    if settings.get("config") and (beside_test := request.path.parent / settings["config"]).is_file():
        settings["config"] = beside_test
    try:
        venue = Openbell(**settings)
    except OpenbellError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    with venue:
        _running[request.node.nodeid] = venue
        yield venue
        del _running[request.node.nodeid]


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    report = (yield).get_result()
    module = sys.modules.get("openbell.testing.venue")
    if module is None or not report.failed or report.when == "teardown":
        return
    values = [_running.get(item.nodeid), *(getattr(item, "funcargs", None) or {}).values()]
    for venue in dict.fromkeys(value for value in values if isinstance(value, module.Openbell)):
        try:
            text = venue.transcript()
        except Exception as error:  # the test's own failure must still be shown
            text = f"No messages can be shown: {error}"
        report.sections.append((f"Openbell at {venue.host}:{venue.fix_port}", text))
