"""Live capture on a veth pair in a namespace of its own: the highest rate with no drop."""

import os
import re
import signal
import sys
import time
from contextlib import ExitStack
from pathlib import Path

from flood import RECEIVER, SENDER
from harness import Command, await_log, finish, heading, row, run, start

PROBE = ("spanwise-probe", "-i", "in", "--point", "a", "-w", "/dev/null", "--max-reports", "0",
         "--user", "root")
JOBS: dict[str, Command] = {
    "tcpdump -w /dev/null": ("tcpdump", "-i", "in", "-B", "32768", "-w", "/dev/null"),
    "probe, 1 in 1000": (*PROBE, "--passive", "1000"),
    "probe, every packet": (*PROBE, "--passive", "1"),
    "probe, every packet, 2 threads": (*PROBE, "--passive", "1", "--threads", "2"),
}
RATES = (250_000, 500_000, 1_000_000, 1_500_000, 2_000_000, 3_000_000, 4_000_000, 6_000_000)
SECONDS = 2
FLOOD = (sys.executable, Path(__file__).with_name("flood.py"))


def captured(log: str) -> int:
    found = re.search(r"([\d,]+) packets (seen|captured)", log)
    assert found, log
    return int(found[1].replace(",", ""))


def measure(sender: Command, receiver: Command, name: str) -> None:
    best, cost, bound = 0, 0.0, "the sender"
    for rate in RATES:
        process = start(*receiver, *JOBS[name])
        await_log(process, "listening" if "tcpdump" in name else "watching")
        flooded = run(*sender, *FLOOD, str(rate), str(SECONDS))
        sent, reached = map(int, flooded.output.split())
        time.sleep(1.2)  # tcpdump's last block
        process.send_signal(signal.SIGTERM)
        result = finish(process)
        if captured(result.log) < sent:
            bound = "drops"
            break
        best, cost = reached, result.cpu_seconds / sent
        if best < 0.9 * rate:
            break
    row(name, f"{best:,}", bound, f"{cost * 1e9:.0f} ns")


def make_host(stack: ExitStack, role: str) -> Command:
    """Returns what runs a command there."""
    namespace = f"spanwise-bench-{os.getpid()}-{role}"
    run("ip", "netns", "add", namespace)
    stack.callback(run, "ip", "netns", "delete", namespace)
    return ("ip", "netns", "exec", namespace)


def connect(sender: Command, receiver: Command) -> None:
    run(*sender, "ip", "link", "add", "out", "type", "veth", "peer", "in", "netns", receiver[-1])
    run(*sender, "ethtool", "--offload", "out", "tx-udp-segmentation", "off")
    for host, end, address in ((sender, "out", SENDER), (receiver, "in", RECEIVER)):
        run(*host, "ip", "link", "set", end, "addrgenmode", "none")  # no frames but ours
        run(*host, "ip", "address", "add", f"{address}/24", "dev", end)
        run(*host, "ip", "link", "set", end, "up")
    # As on a mirror port, the frames bear another's address, and only the capture takes them.
    run(*sender, "ip", "neighbour", "add", RECEIVER, "lladdr", "02:00:00:00:00:02", "dev", "out")


def live(folder: Path, packets: int, rounds: int) -> None:
    with ExitStack() as stack:
        sender, receiver = make_host(stack, "sender"), make_host(stack, "receiver")
        connect(sender, receiver)
        heading("Job", "Packets a second, with no drop", "Bounded by", "CPU time per packet")
        for name in JOBS:
            measure(sender, receiver, name)
