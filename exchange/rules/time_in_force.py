"""Rule 11.9(b): when each time in force starts and ends."""

from typing import Final

FROM_PRE_OPENING: Final = frozenset(["pre", "ptx", "ptd"])
UNTIL_THE_CLOSE: Final = frozenset(["day", "gtc", "pre", "rho"])
UNTIL_A_TIME: Final = frozenset(["gtd", "ptd"])
IMMEDIATE: Final = frozenset(["ioc", "fok"])
AUCTION_ONLY: Final = frozenset(["on_open", "on_close"])
