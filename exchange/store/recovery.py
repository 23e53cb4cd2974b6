"""Snapshots, and the way back from one: restore it, then run the journal's tail and check its events."""

from collections.abc import Mapping

import msgspec

from exchange.bus import Listener
from exchange.codec import Record, decode_record, encode
from exchange.commands import Command
from exchange.engine import Engine
from exchange.events import Event
from exchange.store.database import JOURNAL, Store, StoreError
from exchange.store.saved import SavedEngine
from exchange.units import to_eastern
from exchange.values import Value


class ClockState(Value, frozen=True):
    """Stored with each record of the journal, beside its exchange time."""

    speed: float
    follows_real_time: bool


class SavedVenue(msgspec.Struct):
    engine: SavedEngine
    listeners: dict[str, bytes]


def save_snapshot(store: Store, engine: Engine, listeners: Mapping[str, Listener]) -> None:
    saved = {name: state for name, listener in listeners.items() if (state := listener.save())}
    store.save_snapshot(engine.now, encode(SavedVenue(engine.save(), saved)))


def stored_clock(store: Store) -> tuple[int, ClockState] | None:
    """The exchange time and the clock of the last batch, or None for a new store."""
    head = store.heads.get(JOURNAL)
    return (head.position, msgspec.msgpack.decode(head.state, type=ClockState)) if head else None


def recover(store: Store, engine: Engine, listeners: Mapping[str, Listener]) -> None:
    """Bring a new engine and its listeners to where the store ends. A new store leaves them as they are."""
    snapshot = store.last_snapshot()
    if snapshot is None:
        return
    saved = msgspec.msgpack.decode(snapshot.data, type=SavedVenue)
    engine.restore(saved.engine)
    for name, listener in listeners.items():
        if name in saved.listeners:
            listener.restore(saved.listeners[name])
    for _, _, data in store.journal(snapshot.log_id):
        events = run_again(engine, decode_record(data))
        for listener in listeners.values():
            listener.recall(events)


def run_again(engine: Engine, record: Record) -> list[Event]:
    """Apply a stored batch's commands, and insist on its events."""
    now = engine.now
    events: list[Event] = []
    for item in record:
        if isinstance(item, int):
            now = item
        elif isinstance(item, Command):
            events += engine.apply(item, now)
    stored = [item for item in record if isinstance(item, Event)]
    if events != stored:
        was, got = next(pair for pair in zip([*stored, None], [*events, None], strict=False) if pair[0] != pair[1])
        raise StoreError(f"The batch of {to_eastern(now)} gave {was} when it was stored, and gives {got} now")
    return events
