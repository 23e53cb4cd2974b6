from decimal import Decimal


def test_an_order_rests_through_a_halt_and_fills_in_its_auction(openbell):
    client = openbell.client()  # or connect your own to openbell.fix_port
    client.order("buy", 100, "AAA", "10.05")
    assert client.receive().kind == "new"
    openbell.halt("AAA")
    openbell.resume("AAA")
    openbell.order("sell", 100, "AAA", "10.02")
    openbell.advance(300)
    assert client.receive().last_price == Decimal("10.02")
