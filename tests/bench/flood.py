"""flood.py RATE SECONDS: sends 94-byte frames in live.py's network, and prints count and rate.

One system call sends 64 of them, which the kernel cuts apart (UDP_SEGMENT). A call for each frame
would be too slow to strain a capture.
"""

import itertools
import random
import socket
import sys
import time

SENDER = "192.0.2.1"
RECEIVER = "192.0.2.2"
UDP_SEGMENT = 103
PAYLOAD = 52
AT_ONCE = 64
FLOWS = 1000


def flood(rate: int, seconds: int) -> None:
    bursts = itertools.cycle([(random.randbytes(PAYLOAD * AT_ONCE), (RECEIVER, 10_000 + flow))
                              for flow in range(FLOWS)])
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        # Outside that network, these fail.
        sender.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"out")
        sender.bind((SENDER, 0))
        sender.setsockopt(socket.SOL_UDP, UDP_SEGMENT, PAYLOAD)
        sent, elapsed = 0, 0.0
        started = time.perf_counter()
        while elapsed < seconds:
            if sent <= rate * elapsed:
                sent += sender.sendto(*next(bursts)) // PAYLOAD
            elapsed = time.perf_counter() - started
    print(sent, round(sent / elapsed))


if __name__ == "__main__":
    flood(int(sys.argv[1]), int(sys.argv[2]))
