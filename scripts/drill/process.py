"""A venue in a process of its own, on loopback."""

import asyncio
import http.client
import json
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path
from typing import Any

_START_SECONDS = 60
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_ports(count: int) -> list[int]:
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in sockets]
    for listener in sockets:
        listener.close()
    return ports


class Served:
    """`openbell serve` from the Python that runs this. It keeps its ports and its folder when it is started again."""

    def __init__(self, folder: Path, venue_file: str, *flags: str) -> None:
        self.fix_port, self.http_port = free_ports(2)
        self.log = folder / "venue.log"
        (folder / "venue.toml").write_text(venue_file)
        self._command = [sys.executable, "-m", "openbell", "serve", "--config", str(folder / "venue.toml"), *flags]
        self._command += [
            "--data-dir",
            str(folder / "data"),
            f"--fix-port={self.fix_port}",
            f"--http-port={self.http_port}",
        ]
        self._process: subprocess.Popen[bytes] | None = None

    async def start(self) -> None:
        with self.log.open("ab") as log:
            self._process = subprocess.Popen(self._command, stdout=log, stderr=log)
        deadline = time.monotonic() + _START_SECONDS
        while await self.call("/healthz") is None:
            if self._process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"The venue did not start:\n{self.log.read_text()[-2000:]}")
            await asyncio.sleep(0.02)

    def kill(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.wait()

    def resident_bytes(self) -> int:
        assert self._process is not None
        return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(self._process.pid)])) * 1024

    async def call(self, path: str, body: object = None) -> Any:
        """GET, or POST with a body. None if the venue is away or refuses."""
        return await asyncio.to_thread(call, self.http_port, path, body)


def call(port: int, path: str, body: object = None) -> Any:
    data = None if body is None else json.dumps(body).encode()
    try:
        with _DIRECT.open(f"http://127.0.0.1:{port}{path}", data, timeout=120) as response:
            return json.load(response)
    except (OSError, ValueError, http.client.HTTPException):
        return None
