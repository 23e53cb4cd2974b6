"""A FIX engine in a process of its own, so that it can be killed and its threads cannot upset the tests.

It takes a command a line. It prints `logon` and `logout`, `in TEXT` and `out TEXT` for what crosses the wire, and
`app TEXT` for each application message that it has checked and accepted.
"""

import asyncio

from tests.gateways.fix.raw_client import PATIENCE, Message


def _message(text):
    fields = [field.partition("=") for field in text.split("\x01") if field]
    return Message((int(tag), value) for tag, _, value in fields if tag.isdigit())


class EngineProcess:
    def __init__(self):
        self.received = []  # every message, over all runs
        self.sent = []
        self.accepted = []  # the application messages that the engine passed on
        self.is_logged_on = False
        self._taken = 0
        self._process = None

    async def _launch(self, *command):
        pipe = asyncio.subprocess.PIPE
        self._process = await asyncio.create_subprocess_exec(*command, stdin=pipe, stdout=pipe, limit=2**24)
        await self.until(lambda: self.is_logged_on, 3 * PATIENCE)
        return self

    def _command(self, line):
        self._process.stdin.write(line.encode("latin-1") + b"\n")

    async def until(self, condition, patience=PATIENCE):
        """Follow the engine until the condition holds."""
        try:
            async with asyncio.timeout(patience):
                while not condition():
                    line = await self._process.stdout.readline()
                    assert line, f"the engine has exited; it last saw {self.received[-2:]}"
                    self._note(line)
        except TimeoutError:
            raise AssertionError(f"the engine last sent {self.sent[-2:]} and saw {self.received[-2:]}") from None

    def _note(self, line):
        kind, _, text = line.decode("latin-1").rstrip("\r\n").partition(" ")
        if kind in ("logon", "logout"):
            self.is_logged_on = kind == "logon"
        elif kind in ("in", "out", "app"):
            {"in": self.received, "out": self.sent, "app": self.accepted}[kind].append(_message(text))

    async def receive(self, expected=""):
        """The next application message, which must have these fields."""
        await self.until(lambda: len(self.accepted) > self._taken)
        self._taken += 1
        return self.accepted[self._taken - 1].has(expected)

    async def sync(self):
        """Wait until the engine has dealt with, and stored the numbers of, all that the venue has sent."""
        request_id = f"SYNC{len(self.sent)}"
        self._send_test_request(request_id)
        await self.until(lambda: self.received[-1].get(112) == request_id)

    async def drain(self):
        """The application messages not yet taken, up to now."""
        await self.sync()
        taken, self._taken = self._taken, len(self.accepted)
        return self.accepted[taken:]

    def _send_test_request(self, request_id):
        raise NotImplementedError

    @property
    def rejects(self):
        """The Rejects and BusinessMessageRejects of either side."""
        return [message for message in self.sent + self.received if message[35] in ("3", "j")]

    async def log_out(self):
        self._command("logout")
        await self.until(lambda: not self.is_logged_on)
        await self.kill()

    async def kill(self):
        """End it with no Logout. Its files stay, so `start` resumes the session."""
        if self._process is not None:
            if self._process.returncode is None:
                self._process.kill()
            for line in (await self._process.communicate())[0].splitlines():
                self._note(line)
        self._process, self.is_logged_on = None, False
