"""For .ci/run: `free` prints two free ports, and `wait PORT` waits until the venue there is healthy."""

import socket
import sys
import time
from http.client import HTTPConnection


def is_healthy(port: int) -> bool:
    connection = HTTPConnection("127.0.0.1", port, timeout=2)
    try:
        connection.request("GET", "/healthz")
        return connection.getresponse().status == 200
    except OSError:
        return False
    finally:
        connection.close()


if sys.argv[1] == "free":
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        print(first.getsockname()[1], second.getsockname()[1])
else:
    deadline = time.monotonic() + 60
    while not is_healthy(int(sys.argv[2])):
        if time.monotonic() > deadline:
            sys.exit("the venue was not healthy within a minute")
        time.sleep(0.1)
