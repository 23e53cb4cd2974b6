"""Just enough FIX 4.2 for load, written apart from the venue's own code so that it can judge it."""

import time

Fields = dict[str, str]


def frame(sender: str, number: int, msg_type: str, body: str) -> bytes:
    """`body` has | for SOH."""
    now = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime())
    text = f"35={msg_type}|49={sender}|56=OPENBELL|34={number}|52={now}|{body}"
    data = f"8=FIX.4.2|9={len(text)}|{text}".replace("|", "\x01").encode()
    return data + b"10=%03d\x01" % (sum(data) % 256)


def split(buffer: bytes) -> tuple[list[Fields], bytes]:
    """The whole messages in the buffer, and the rest of it."""
    messages, start = [], 0
    while 0 <= (end := buffer.find(b"\x0110=", start)) <= len(buffer) - 8:
        assert int(buffer[end + 4 : end + 7]) == sum(buffer[start : end + 1]) % 256, "a bad checksum"
        messages.append(dict(field.split("=", 1) for field in buffer[start:end].decode().split("\x01")))
        start = end + 8
    return messages, buffer[start:]
