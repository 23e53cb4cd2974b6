"""Protocols: each gateway turns messages into commands and events into messages."""
