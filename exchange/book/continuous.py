"""What follows from a change while a symbol trades: orders follow the quotes, stops are set off, the bands move."""

from collections import deque

from exchange.bands import Bands
from exchange.book import sliding
from exchange.book.book import Book
from exchange.book.ladder import Ladder
from exchange.book.matcher import Matcher
from exchange.book.queue import DISPLAYED, RESERVE
from exchange.book.quotes import Quotes
from exchange.book.stops import Stops
from exchange.ledger import Ledger
from exchange.order import Order, oldest_first
from exchange.tape import Tape
from exchange.units import NO_PRICE, Price, format_price


class Continuous:
    def __init__(self, book: Book, quotes: Quotes, matcher: Matcher, tape: Tape, bands: Bands, ledger: Ledger) -> None:
        self.stops = Stops()
        self._book = book
        self._quotes = quotes
        self._matcher = matcher
        self._tape = tape
        self._bands = bands
        self._ledger = ledger

    def enter(self, order: Order) -> None:
        if order.is_waiting_stop():
            self.stops.add(order)
            return
        if order.is_peg:
            order.price = NO_PRICE
        self._matcher.enter(order)
        self.follow()

    def settle(self) -> None:
        """Run until nothing more follows. It ends: a stop is set off once, and the reference moves once an instant."""
        while True:
            self.follow()
            if self._tape.low != NO_PRICE:
                self._set_off_stops()
            self._bands.observe()
            if not self._bands.review():
                return

    def _set_off_stops(self) -> None:
        low, high = self._tape.take_range()
        if not self.stops.orders:
            return
        waiting = deque(self.stops.elect(low, high))
        while waiting:
            order: Order = waiting.popleft()
            text = f"A trade reached the stop price, {format_price(order.instructions.stop_price)} (Rule 11.9(c)(17))"
            self._ledger.restate(order, "elected", "administrative", text)
            self.enter(order)
            if self._tape.low != NO_PRICE:
                low, high = self._tape.take_range()
                waiting.extend(self.stops.elect(low, high))

    def follow(self) -> None:
        """Reprice until the quotes stand still, which they do, as no shown order follows a price that it sets."""
        quotes = self._quotes
        quotes.refresh()
        while quotes.moved:
            quotes.moved = False
            if not (self._book.followers or self._is_overtaken(self._book.bids) or self._is_overtaken(self._book.asks)):
                return
            moving = [order for order in self._candidates() if self._must_move(order)]
            # All leave before any comes back, or one could trade with another at its stale price.
            for order in moving:
                self._book.remove(order)
            for order in [o for o in moving if not o.is_hidden] + [o for o in moving if o.is_hidden]:
                quotes.refresh()
                self._matcher.enter(order, arriving=False)
            quotes.refresh()

    def idle_pegs(self) -> None:
        """In a halt there is nothing to follow."""
        for order in oldest_first([order for order in self._book.followers.values() if order.is_peg]):
            self._book.remove(order)
            order.price = NO_PRICE
            self._book.add(order)

    def _bounds(self, ladder: Ladder) -> tuple[Price, Price]:
        """From what price any order, and any hidden order, may have to give way. NO_PRICE if from none."""
        quotes, step = self._quotes, 1 if ladder.is_buy else -1
        band, away = quotes.side(ladder.is_buy).band, quotes.side(not ladder.is_buy).away()
        any_order = NO_PRICE if band == NO_PRICE else band + step
        if quotes.short_sale_test and not ladder.is_buy:
            any_order = max(any_order, quotes.bid.best)
        return any_order, (NO_PRICE if away == NO_PRICE else away + step)

    def _is_overtaken(self, ladder: Ladder) -> bool:
        any_order, hidden = self._bounds(ladder)
        return (any_order != NO_PRICE and ladder.reaches(any_order)) or (hidden != NO_PRICE and ladder.reaches(hidden))

    def _candidates(self) -> list[Order]:
        found = dict(self._book.followers)
        for ladder in (self._book.bids, self._book.asks):
            any_order, hidden = self._bounds(ladder)
            queues = [] if any_order == NO_PRICE else ladder.queues_reaching(any_order)
            if hidden != NO_PRICE:
                queues += [q for q in ladder.queues_reaching(hidden) if q.priority not in (DISPLAYED, RESERVE)]
            for queue in queues:
                for order in queue.orders():
                    found[order.order_id] = order
        return oldest_first(list(found.values()))

    def _must_move(self, order: Order) -> bool:
        price = self._matcher.wanted_price(order)
        if not (order.is_hidden or order.is_peg or order.slid):
            return price != order.price  # a shown order stands when the away quote comes to lock or cross it
        rank, slid = sliding.ranking(order, price, self._quotes)
        return rank != order.price or slid != order.slid
