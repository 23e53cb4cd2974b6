"""Rulebooks as data, and the rules that decide which orders are taken."""
