"""Discretionary Orders (Rule 11.9(c)(10)): shown at one price, and willing to go an amount further."""

from exchange.book.plan import Plan
from exchange.book.quotes import Quotes
from exchange.book.sliding import permitted, protected_price
from exchange.order import Order, oldest_first
from exchange.units import NO_PRICE, Price, reaches, tighter


def furthest(order: Order, price: Price, quotes: Quotes) -> Price:
    """The worst price at which an order that works at `price` will trade."""
    amount = order.instructions.discretion
    if amount == 0:
        return price
    start = price if order.is_peg else order.terms.price
    return permitted(order, start + amount if order.is_buy else max(start - amount, 1), quotes)


def take(plan: Plan, price: Price, quotes: Quotes) -> None:
    """After all that rests at the incoming order's last price, those that can stretch to it, and no further."""
    for resting in oldest_first(list(plan.contra.discretionary.values())):
        if plan.left == 0:
            return
        if resting.price == NO_PRICE or reaches(resting.price, price, resting.is_buy):
            continue
        reach = tighter(furthest(resting, resting.price, quotes), protected_price(resting, quotes), resting.is_buy)
        if reaches(reach, price, resting.is_buy):
            plan.take(resting, resting.leaves, price)
