"""What the gateway knows of a session's orders: where the live ones are, and how the latest others ended."""

from typing import Final

import msgspec

from exchange.codec import encode, union_of
from exchange.events import Accepted, Cancelled, OrderEvent, Rejected, Replaced

GENERATION: Final = 25_000  # the venue remembers from one to two times this many finished orders

_Saved = dict[str, tuple[dict[str, str], dict[str, str], list[OrderEvent]]]


class KnownOrders:
    """A ClOrdID is taken from the moment its request is submitted, since the market's answer may come much later."""

    def __init__(self, memory: "OrderMemory") -> None:
        self.live: dict[str, str] = {}  # ClOrdID -> symbol
        self.replacing: dict[str, str] = {}  # the ClOrdID of an unanswered replace -> that of its order
        self.newer: dict[str, OrderEvent] = {}
        self.older: dict[str, OrderEvent] = {}
        self._memory = memory

    def count_open(self) -> int:
        return len(self.live) - len(self.replacing)

    def last_event(self, client_id: str) -> OrderEvent | None:
        """What ended the order of this ClOrdID, or the replace that gave it another."""
        return self.newer.get(client_id) or self.older.get(client_id)

    def reserve(self, request_id: str, client_id: str) -> None:
        self.live[request_id] = self.live[client_id]
        self.replacing[request_id] = client_id

    def release(self, request_id: str, client_id: str) -> None:
        """A request did not give the order a new ClOrdID after all."""
        if self.replacing and self.replacing.get(request_id) == client_id:
            del self.replacing[request_id]
            self.live.pop(request_id, None)

    def follow(self, event: OrderEvent) -> None:
        if not event.leaves:
            if isinstance(event, Rejected) and event.reason == "duplicate":
                return  # the ClOrdID belongs to another order
            client_id = event.order.client_id
            self.live.pop(client_id, None)
            if isinstance(event, Cancelled):
                self.release(event.request_id, client_id)
            self.remember(event)
        if type(event) is Replaced:
            self.replacing.pop(event.order.client_id, None)
            self.live.pop(event.previous_id, None)
            self.remember(event)

    def recall(self, event: OrderEvent) -> None:
        """Follow an event whose request was submitted before a crash."""
        if isinstance(event, (Accepted, Replaced)):
            self.live[event.order.client_id] = event.order.symbol
        self.follow(event)

    def remember(self, event: OrderEvent) -> None:
        if not event.leaves:
            self.newer[event.order.client_id] = event
        if isinstance(event, Cancelled):
            if event.request_id:
                self.newer[event.request_id] = event
        elif isinstance(event, Replaced):
            self.newer[event.previous_id] = event
        self._memory.count_one()


class OrderMemory:
    """All sessions' known orders. It forgets finished ones a generation at a time, which needs no work for each."""

    def __init__(self) -> None:
        self._owners: dict[str, KnownOrders] = {}
        self._count = 0

    def of(self, owner: str) -> KnownOrders:
        if owner not in self._owners:
            self._owners[owner] = KnownOrders(self)
        return self._owners[owner]

    def count_one(self) -> None:
        self._count += 1
        if self._count >= GENERATION:
            self._count = 0
            for known in self._owners.values():
                known.older, known.newer = known.newer, {}

    def save(self) -> bytes:
        saved: _Saved = {}
        for owner, known in self._owners.items():
            events = {id(event): event for event in [*known.older.values(), *known.newer.values()]}
            saved[owner] = (known.live, known.replacing, list(events.values()))
        return encode(saved)

    def restore(self, data: bytes) -> None:
        event_type = union_of(OrderEvent)
        symbols: dict[str, str] = {}
        for owner, parts in msgspec.msgpack.decode(data).items():
            known = self.of(owner)
            known.live = {client_id: symbols.setdefault(symbol, symbol) for client_id, symbol in parts[0].items()}
            known.replacing = parts[1]
            for event in [msgspec.convert(item, event_type) for item in parts[2]]:
                known.remember(event)
                self._count = 0  # all that was saved makes one generation
