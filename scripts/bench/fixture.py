"""The pytest fixture."""

import os
import statistics
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

_TESTS = """
import pytest

@pytest.mark.parametrize("number", range(51))
def test_trading(openbell, number):
    assert openbell.book("AAA").state == "trading"
"""


def ready(folder: Path) -> None:
    """Tests that each take the `openbell` fixture and ask for a book, by pytest's own clock, with the teardown."""
    (folder / "test_fixture.py").write_text(_TESTS)
    command = [sys.executable, "-m", "pytest", "-p", "openbell.testing.plugin", "--rootdir", folder, folder]
    command += ["--junit-xml", folder / "times.xml"]
    subprocess.run(command, env=os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}, check=True, capture_output=True)
    first, *later = (float(case.attrib["time"]) for case in ElementTree.parse(folder / "times.xml").iter("testcase"))
    median, most = statistics.median(later) * 1000, max(later) * 1000
    print(f"  the first takes {first:.2f} s; the other {len(later)} take {median:.0f} ms, and {most:.0f} ms at most")
