"""The FIX acceptor: sessions, order entry and market data."""
