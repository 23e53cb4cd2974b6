"""How the cost grows with symbols and with resting orders. Each runs a real venue, with its store on disk."""

import random
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from statistics import median

from drill.process import Served

from bench.blaster import Blaster, cancel, order


def symbol_names(count: int) -> list[str]:
    return [f"S{number}" for number in range(count)]


@asynccontextmanager
async def serving(folder: Path, symbols: int, start: str = "10:00:00") -> AsyncIterator[Served]:
    text = (
        f"[clock]\nstart = 2016-06-15T{start}\nspeed = 0\n[fix]\naccept_any = true\n[limits]\nopen_orders = 2000000\n"
    )
    text += "".join(f'[[symbols]]\nsymbol = "{name}"\nprevious_close = "50.00"\n' for name in symbol_names(symbols))
    folder.mkdir(exist_ok=True)
    venue = Served(folder, text)
    try:
        await venue.start()
        yield venue
    finally:
        venue.kill()


async def idle_symbols(folder: Path) -> None:
    """10,000 symbols, from the command to /healthz, and through a day with no orders."""
    began = time.perf_counter()
    async with serving(folder, 10_000, "05:00:00") as venue:
        print(f"  start: {time.perf_counter() - began:.2f} s")
        began = time.perf_counter()
        assert (await venue.call("/api/clock", {"to": "2016-06-16T05:00:00"}))["phase"] == "closed"
        print(f"  jump: {time.perf_counter() - began:.3f} s")


async def resting_orders(folder: Path) -> None:
    """Memory for each resting order, and the cost of entering one and of cancelling one from anywhere in the book."""
    for name, prices in (("1,000 prices", 1000), ("one price", 1)):
        async with serving(folder / str(prices), 1) as venue:
            client, draw = await Blaster.log_on("LOAD", venue.fix_port), random.Random(1)
            empty, live = venue.resident_bytes(), list[int]()
            for size in (100_000, 1_000_000):
                added = range(size * 10 + len(live), size * 11)
                await client.send(order(number, "S0", 1, 4900 - number % prices) for number in added)
                live += added
                memory = (venue.resident_bytes() - empty) / size
                entering, cancelling = [], []
                for _ in range(5):
                    draw.shuffle(live)
                    some = live[:10_000]
                    cancelling.append(await client.send(cancel(number, "S0", 1) for number in some) / len(some))
                    entering.append(await client.send(order(n, "S0", 1, 4900 - n % prices) for n in some) / len(some))
                costs = f"enter {median(entering) * 1e6:.1f} us, cancel {median(cancelling) * 1e6:.1f} us"
                print(f"  {size:,} orders at {name}: {memory:.0f} bytes each; {costs}")
