"""Buys over FIX from a seller that it has placed through the control API."""

import os
import sys

from openbell import FixClient, Openbell

with Openbell.attach(os.environ["OPENBELL_URL"], os.environ["OPENBELL_TOKEN"]) as venue:
    venue.order("sell", 100, "AAA", "10.01")
    with FixClient(venue.fix_port, host=venue.host, comp_id="EXAMPLE") as client:
        client.order("buy", 100, "AAA", "10.05")
        for report in (client.receive(), client.receive()):
            print(report.kind, report.last_shares, report.last_price or "")
    sys.exit(0 if report.filled == 100 else 1)
