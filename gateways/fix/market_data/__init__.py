"""FIX market data. `requests` answers a session, from the `feed`s that the `publisher` keeps up with the market."""
