"""Write made-up order flow in LOBSTER's message format: python scripts/sample_flow.py ROWS > flow.csv

It keeps a plain price-time book of its own, so each execution names the order that was first in line.
"""

import random
import sys


def sample_flow(rows: int, seed: int = 1) -> list[str]:
    draw = random.Random(seed)
    books: dict[int, dict[int, list[int]]] = {1: {}, -1: {}}  # by direction, then price: order ids, oldest first
    orders: dict[int, list[int]] = {}  # by id: direction, price, size
    ids: list[int] = []
    lines: list[str] = []
    nanoseconds = 34_200 * 10**9

    def write(kind: int, order_id: int, size: int) -> None:
        direction, price, _ = orders[order_id]
        lines.append(f"{nanoseconds // 10**9}.{nanoseconds % 10**9:09d},{kind},{order_id},{size},{price},{direction}")

    def take(kind: int, order_id: int, size: int) -> None:
        write(kind, order_id, size)
        direction, price, left = orders[order_id]
        orders[order_id][2] = left - size
        if left == size:
            del orders[order_id]
            books[direction][price].remove(order_id)
            if not books[direction][price]:
                del books[direction][price]

    while len(lines) < rows:
        nanoseconds += draw.randrange(2 * 23_000 * 10**9 // rows)
        chance, direction = draw.random(), draw.choice((1, -1))
        if chance < 0.48 or len(orders) < 20:
            contra = min(books[-direction], key=lambda price: price * direction, default=500_000)
            order_id, price = len(lines) + 1000, contra - direction * 100 * draw.randint(1, 10)
            orders[order_id] = [direction, price, 100 * draw.randint(1, 5)]
            books[direction].setdefault(price, []).append(order_id)
            ids.append(order_id)
            write(1, order_id, orders[order_id][2])
        elif chance < 0.56 and books[direction]:
            first = books[direction][max(books[direction], key=lambda price: price * direction)][0]
            take(4, first, min(orders[first][2], 100 * draw.randint(1, 5)))
        elif (order_id := ids.pop(draw.randrange(len(ids)))) in orders:
            if chance > 0.97 and orders[order_id][2] > 100:
                ids.append(order_id)
                take(2, order_id, 100)
            else:
                take(3, order_id, orders[order_id][2])
    return lines


if __name__ == "__main__":
    print(*sample_flow(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000), sep="\n")
