"""For the tests of `order`, `cancel` and `init`: the command line in this process, and a venue in a thread."""

import io
import shlex
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest import mock

import pytest
from structlog.testing import capture_logs

from openbell.cli import main
from openbell.settings import load_settings
from tests.openbell.venues import venue_in_thread


class Result(NamedTuple):
    code: int
    lines: list[str]
    error: str


def openbell(command, *arguments):
    out, err = io.StringIO(), io.StringIO()
    argv = ["openbell", *shlex.split(command), *map(str, arguments)]
    with mock.patch("sys.argv", argv), redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as ended:
        main()
    return Result(ended.value.code, out.getvalue().splitlines(), " ".join(err.getvalue().replace("│", "").split()))


@contextmanager
def serving(path):
    # The venue's log is held back, or it would mix with the command's output.
    with capture_logs(), venue_in_thread(load_settings(path)) as venue:
        yield venue
