"""Whether one heavy thing starves the other clients."""

import asyncio
import time
from contextlib import suppress
from pathlib import Path

from bench.blaster import Blaster, cancel, order
from bench.growth import serving, symbol_names


async def big_close(folder: Path) -> None:
    """The close of 10,000 symbols with 100 orders each, while a bystander expects a heartbeat every second."""
    names = symbol_names(10_000)
    async with serving(folder, len(names), "15:54:00") as venue:
        trader = await Blaster.log_on("LOAD", venue.fix_port)
        await trader.send(order(f"{name}-{n}", name, 1 + n % 2, 5000, 7) for name in names for n in range(100))
        bystander = await Blaster.log_on("IDLE", venue.fix_port, heartbeat_seconds=1)

        async def keep_alive() -> None:
            while True:
                assert b"\x0135=5\x01" not in await bystander.read(), "the bystander was logged out"
                bystander.writer.write(bystander.frames([("0", "")]))

        heartbeats = asyncio.create_task(keep_alive())
        began = time.perf_counter()
        await asyncio.gather(venue.call("/api/clock", {"to": "16:00:00"}), trader.receive(100 * len(names)))
        print(f"  1,000,000 fills reported in {time.perf_counter() - began:.1f} s")
        await asyncio.sleep(2.5)  # a snapshot may follow
        if heartbeats.done():
            heartbeats.result()
        heartbeats.cancel()
        print(f"  longest time between the bystander's heartbeats: {bystander.longest_silence:.2f} s")


async def many_clients(folder: Path) -> None:
    """500 clients enter and cancel 5 million orders, while one more sends orders and never reads."""
    async with serving(folder, 8) as venue:
        clients = [await Blaster.log_on(f"C{number}", venue.fix_port) for number in range(500)]
        deaf = await Blaster.log_on("DEAF", venue.fix_port)
        deaf.writer.transport.pause_reading()  # type: ignore[attr-defined]

        def pairs(first: int, count: int, symbol: str) -> list[tuple[str, str]]:
            return [r for n in range(first, first + count) for r in (order(n, symbol, 1, 4900), cancel(n, symbol, 1))]

        began = time.perf_counter()
        for step in range(100):
            with suppress(ConnectionError):
                if not deaf.writer.is_closing():
                    deaf.writer.write(deaf.frames(pairs(step * 1000, 1000, "S0")))
            await asyncio.gather(
                *[client.send(pairs(step * 100, 100, f"S{n % 8}")) for n, client in enumerate(clients)]
            )
            if step % 20 == 19:
                print(f"  after {(step + 1) * 50_000:,} orders: {venue.resident_bytes() / 2**20:.0f} MiB", flush=True)
        print(f"  {10_000_000 / (time.perf_counter() - began):,.0f} requests a second, from one Python process")
        (session,) = [session for session in await venue.call("/api/sessions") if session["comp_id"] == "DEAF"]
        print(f"  the client that never reads: {session['last_problem']}")
