"""The market: orders, rules, matching, the bus and the store. It knows no protocol."""
