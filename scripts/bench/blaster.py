"""A FIX client that sends prepared messages as fast as the venue answers them, and only counts the answers."""

import asyncio
import time
from collections.abc import Iterable
from itertools import islice

from drill.wire import frame

Request = tuple[str, str]  # MsgType and body
_REPORT = b"\x0135=8\x01"
_REFUSALS = (b"\x01150=8\x01", b"\x0135=9\x01", b"\x0135=3\x01", b"\x0135=5\x01")
_TIME = "60=20160615-14:00:00|"


def order(client_id: object, symbol: str, side: int, cents: int, time_in_force: int = 0) -> Request:
    price = f"{cents // 100}.{cents % 100:02d}"
    return "D", f"11={client_id}|21=1|55={symbol}|54={side}|{_TIME}38=100|40=2|44={price}|59={time_in_force}|"


def cancel(client_id: object, symbol: str, side: int) -> Request:
    return "F", f"41={client_id}|11=x{client_id}|55={symbol}|54={side}|{_TIME}"


class Blaster:
    def __init__(self, comp_id: str, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.reader, self.writer = reader, writer
        self.longest_silence = 0.0
        self._comp_id = comp_id
        self._number = 0
        self._tail = b""

    @classmethod
    async def log_on(cls, comp_id: str, port: int, heartbeat_seconds: int = 3000) -> "Blaster":
        client = cls(comp_id, *await asyncio.open_connection("127.0.0.1", port, limit=1 << 20))
        client.writer.write(client.frames([("A", f"98=0|108={heartbeat_seconds}|141=Y|")]))
        await client.reader.readuntil(b"\x0110=")
        return client

    def frames(self, requests: Iterable[Request]) -> bytes:
        framed = [frame(self._comp_id, number, *request) for number, request in enumerate(requests, self._number + 1)]
        self._number += len(framed)
        return b"".join(framed)

    async def send(self, requests: Iterable[Request], at_once: int = 20_000) -> float:
        """Each request must get one report. Returns the seconds spent waiting, without those spent preparing."""
        waited, requests = 0.0, iter(requests)
        while part := list(islice(requests, at_once)):
            data = self.frames(part)
            began = time.perf_counter()
            self.writer.write(data)
            await self.receive(len(part))
            waited += time.perf_counter() - began
        return waited

    async def receive(self, reports: int) -> None:
        while reports > 0:
            data = self._tail + await self.read()
            if any(refusal in data for refusal in _REFUSALS):
                raise RuntimeError(f"The venue refused something in {data[-600:]!r}")
            reports -= data.count(_REPORT)
            self._tail = data[1 - len(_REPORT) :]

    async def read(self) -> bytes:
        began = time.perf_counter()
        data = await asyncio.wait_for(self.reader.read(1 << 20), 120)
        self.longest_silence = max(self.longest_silence, time.perf_counter() - began)
        if not data:
            raise ConnectionError(f"The venue closed {self._comp_id}'s connection")
        return data
