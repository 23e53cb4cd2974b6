"""One side of the Continuous Book: its queues, in the order in which they trade."""

from exchange.book.queue import CLASSES, DISPLAYED, SLID, Entry, Queue
from exchange.events import Level
from exchange.order import Order
from exchange.units import NO_PRICE, ROUND_LOT, Price, reaches, tick_behind


class Ladder:
    def __init__(self, is_buy: bool) -> None:
        self.is_buy = is_buy
        self.queues: list[Queue] = []  # best last, where most changes are
        # Orders that can trade at prices where they have no entry, by order id and oldest first.
        self.discretionary: dict[int, Order] = {}
        self.supplemental: dict[int, Order] = {}
        self.attributable: dict[int, Order] = {}

    def insert(self, order: Order, priority: int, shares: int) -> Entry:
        key = (order.price if self.is_buy else -order.price) * CLASSES - priority
        index = self._index(key)
        if index == len(self.queues) or self.queues[index].key != key:
            self.queues.insert(index, Queue(key, order.price, priority))
        return self.queues[index].insert(order, shares)

    def remove(self, entry: Entry) -> None:
        queue = entry.queue
        queue.remove(entry)
        if queue.first is None:
            self.queues.pop(self._index(queue.key))

    def _index(self, key: int) -> int:
        # Compiled, this is several times faster than bisect with a key function.
        low, high = 0, len(self.queues)
        while low < high:
            middle = (low + high) >> 1
            if self.queues[middle].key < key:
                low = middle + 1
            else:
                high = middle
        return low

    def best_price(self) -> Price:
        """Hidden orders count."""
        return self.queues[-1].price if self.queues else NO_PRICE

    def reaches(self, price: Price) -> bool:
        return len(self.queues) > 0 and reaches(self.queues[-1].price, price, self.is_buy)

    def queues_reaching(self, price: Price) -> list[Queue]:
        """Those at this price or better, best first."""
        found = []
        index = len(self.queues) - 1
        while index >= 0 and reaches(self.queues[index].price, price, self.is_buy):
            found.append(self.queues[index])
            index -= 1
        return found

    def _shown_price(self, queue: Queue) -> Price:
        return tick_behind(queue.price, self.is_buy) if queue.priority == SLID else queue.price

    def quoted_price(self, with_pegs: bool = True) -> Price:
        """The best price that shows a round lot."""
        price, shares = NO_PRICE, 0
        for index in range(len(self.queues) - 1, -1, -1):
            queue = self.queues[index]
            if queue.priority <= SLID:
                shown_at = self._shown_price(queue)
                if shown_at != price:
                    price, shares = shown_at, 0
                shares += queue.shares if with_pegs else queue.shares - queue.pegged_shares
                if shares >= ROUND_LOT:
                    return price
        return NO_PRICE

    def shown_at(self, price: Price) -> int:
        queues = self.queues_reaching(price)
        return sum([queue.shares for queue in queues if queue.priority <= SLID and self._shown_price(queue) == price])

    def levels(self, depth: int | None = None) -> tuple[Level, ...]:
        """What the market may see, best first."""
        shown: dict[Price, int] = {}
        for queue in reversed(self.queues):
            if queue.priority in (DISPLAYED, SLID):
                price = self._shown_price(queue)
                if len(shown) == depth and price not in shown:
                    break
                shown[price] = shown.get(price, 0) + queue.shares
        firms: dict[Price, dict[str, int]] = {}
        for order in self.attributable.values():
            if order.entry is not None:
                named = firms.setdefault(self._shown_price(order.entry.queue), {})
                firm = order.terms.firm or order.terms.owner
                named[firm] = named.get(firm, 0) + order.entry.shares
        return tuple(
            [
                Level(price, shares, tuple(sorted(firms[price].items())) if price in firms else ())
                for price, shares in shown.items()
            ]
        )
