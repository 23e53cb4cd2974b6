"""Supplemental Pegs (Rule 11.9(c)(19)): last in line at the NBBO, for a routable order that one can fill whole."""

from exchange.book.pegs import Pegs
from exchange.book.plan import Plan
from exchange.book.quotes import Quotes
from exchange.book.sliding import permitted
from exchange.order import oldest_first
from exchange.units import NO_PRICE, Price, reaches


def take(plan: Plan, limit: Price, quotes: Quotes, pegs: Pegs) -> None:
    price = quotes.side(plan.contra.is_buy).best
    if price == NO_PRICE or not reaches(limit, price, plan.incoming.is_buy):
        return
    plan.take_book(price)
    for resting in oldest_first(list(plan.contra.supplemental.values())):
        if 0 < plan.left <= resting.leaves and pegs.price(resting) == price == permitted(resting, price, quotes):
            plan.take(resting, resting.leaves, price)
