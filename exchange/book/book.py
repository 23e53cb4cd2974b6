"""The Continuous Book: where orders rest. It decides no price and makes no trade."""

from exchange.book.ladder import Ladder
from exchange.book.queue import DISPLAYED, HIDDEN, HIDDEN_PEG, MIDPOINT_PEG, RESERVE, SLID
from exchange.commands import NewOrder
from exchange.order import Order, Place
from exchange.units import NO_PRICE


class Book(Place):
    def __init__(self) -> None:
        self.bids = Ladder(is_buy=True)
        self.asks = Ladder(is_buy=False)
        # By order id: orders that an auction cannot count at their place in a ladder,
        self.irregular: dict[int, Order] = {}
        # and those of them whose price may move with a quote or a band.
        self.followers: dict[int, Order] = {}

    def side(self, is_buy: bool) -> Ladder:
        return self.bids if is_buy else self.asks

    def add(self, order: Order, shown: int = 0) -> None:
        """Rest the order at its working price, in its turn. A Reserve Order shows `shown`, else its Max Floor."""
        order.place = self
        ladder = self.side(order.is_buy)
        if order.is_plain and order.price == order.limit:
            order.entry = ladder.insert(order, DISPLAYED, order.leaves)
            return
        for index in self._indexes(order):
            index[order.order_id] = order
        if order.price == NO_PRICE:
            return
        shown = min(shown or order.instructions.max_floor or order.leaves, order.leaves)
        order.entry = ladder.insert(order, _priority(order), shown)
        if shown < order.leaves:
            order.reserve = ladder.insert(order, RESERVE, order.leaves - shown)

    def remove(self, order: Order) -> None:
        order.place = None
        ladder = self.side(order.is_buy)
        if order.entry is not None:
            ladder.remove(order.entry)
            order.entry = None
        if order.is_plain and order.price == order.limit:
            return
        if order.reserve is not None:
            ladder.remove(order.reserve)
            order.reserve = None
        for index in self._indexes(order):
            del index[order.order_id]

    def shrink(self, order: Order, shares: int, shown_first: bool) -> None:
        entry, reserve = order.entry, order.reserve
        shown = 0 if entry is None else entry.shares
        hidden = 0 if reserve is None else reserve.shares
        from_shown = min(shares, shown) if shown_first else max(0, shares - hidden)
        if entry is not None:
            entry.queue.resize(entry, -from_shown)
            if entry.shares == 0:
                self.side(order.is_buy).remove(entry)
                order.entry = None
        if reserve is not None:
            reserve.queue.resize(reserve, from_shown - shares)
            if reserve.shares == 0:
                self.side(order.is_buy).remove(reserve)
                order.reserve = None

    def amend(self, order: Order, terms: NewOrder) -> None:
        if terms.instructions == order.terms.instructions:
            order.set_terms(terms)
            return
        shown = 0 if order.entry is None else order.entry.shares
        self.remove(order)
        order.set_terms(terms)
        # A higher Max Floor waits for the next reload, as more shares may not take an old turn.
        self.add(order, min(shown, order.instructions.max_floor))

    def _indexes(self, order: Order) -> list[dict[int, Order]]:
        """These depend only on what cannot change while the order rests."""
        ladder, given = self.side(order.is_buy), order.instructions
        if given.peg == "supplemental":
            return [ladder.supplemental]
        indexes = []
        follows = order.is_peg or order.slid or order.price != order.limit
        if follows:
            indexes.append(self.followers)
        if follows or order.price != order.terms.price or given.min_quantity:
            indexes.append(self.irregular)
        if given.discretion:
            indexes.append(ladder.discretionary)
        if given.attributable:
            indexes.append(ladder.attributable)
        return indexes


def _priority(order: Order) -> int:
    if not order.is_hidden:
        return SLID if order.slid else DISPLAYED
    if not order.is_peg:
        return HIDDEN
    return HIDDEN_PEG if order.instructions.peg in ("primary", "market") else MIDPOINT_PEG
