"""What an incoming order would do, worked out before anything changes, so that FOK and Minimum Quantity can say no."""

from typing import Final

from exchange.book import prevention
from exchange.book.ladder import Ladder
from exchange.book.queue import RESERVE
from exchange.order import Order
from exchange.units import Price, reaches

TRADE: Final = 0
ROUTE: Final = 1
PREVENT: Final = 2


class Step:
    def __init__(self, action: int, resting: Order | None, shares: int, price: Price) -> None:
        self.action = action
        self.resting = resting
        self.shares = shares
        self.price = price


class Plan:
    def __init__(self, incoming: Order, contra: Ladder) -> None:
        self.incoming = incoming
        self.contra = contra
        self.steps: list[Step] = []
        self.left = incoming.leaves
        self.traded = 0
        self._next_queue = len(contra.queues) - 1

    def take_book(self, limit: Price) -> None:
        """Go on through the book as far as `limit`: by price, then class, then time (Rule 11.12)."""
        while self.left > 0 and self._next_queue >= 0:
            queue = self.contra.queues[self._next_queue]
            if not reaches(limit, queue.price, self.incoming.is_buy):
                return
            self._next_queue -= 1
            entry = queue.first
            while entry is not None and self.left > 0:
                # Prevention dealt with the whole of a Reserve Order when it met its shown part.
                if queue.priority != RESERVE or not prevention.applies(self.incoming, entry.order):
                    self.take(entry.order, entry.shares, queue.price)
                entry = entry.next

    def take(self, resting: Order, offered: int, price: Price) -> None:
        shares = min(self.left, offered)
        if not resting.is_plain:
            if shares < min(resting.instructions.min_quantity, resting.leaves):
                return
            if prevention.applies(self.incoming, resting):
                self.steps.append(Step(PREVENT, resting, 0, price))
                self.left -= prevention.losses(self.incoming, self.left, resting.leaves)[0]
                return
        self._add(Step(TRADE, resting, shares, price))

    def route(self, offered: int, price: Price) -> None:
        if self.left > 0:
            self._add(Step(ROUTE, None, min(self.left, offered), price))

    def _add(self, step: Step) -> None:
        self.steps.append(step)
        self.left -= step.shares
        self.traded += step.shares
