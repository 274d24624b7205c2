"""Live capture on a veth pair in a namespace of its own: the highest rate with no drop."""

import os
import re
import signal
import time
from pathlib import Path

from harness import Command, await_log, finish, heading, make_load, row, run, start

PROBE = ("spanwise-probe", "-i", "in", "--point", "a", "-w", "/dev/null", "--max-reports", "0",
         "--user", "root")
JOBS: dict[str, Command] = {
    "tcpdump -w /dev/null": ("tcpdump", "-i", "in", "-B", "32768", "-w", "/dev/null"),
    "probe, 1 in 1000": (*PROBE, "--passive", "1000"),
    "probe, every packet": (*PROBE, "--passive", "1"),
    "probe, every packet, 2 threads": (*PROBE, "--passive", "1", "--threads", "2"),
}
RATES = (250_000, 500_000, 1_000_000, 2_000_000, 4_000_000)
FILE_PACKETS = 100_000
SECONDS = 2


def number_in(text: str, pattern: str) -> float:
    found = re.search(pattern, text)
    assert found, text
    return float(found[1].replace(",", ""))


def measure(inside: Command, name: str, capture: Path) -> None:
    best, cost, bound = 0.0, 0.0, "the sender"
    for rate in RATES:
        process = start(*inside, *JOBS[name])
        await_log(process, "listening" if "tcpdump" in name else "watching")
        loops = SECONDS * rate // FILE_PACKETS
        sent = run(*inside, "tcpreplay", "-i", "out", "--preload-pcap", f"--pps={rate}",
                   "--pps-multi=100", f"--loop={loops}", capture).output
        time.sleep(1.2)  # tcpdump's last block
        process.send_signal(signal.SIGTERM)
        result = finish(process)
        if number_in(result.log, r"([\d,]+) packets (seen|captured)") < loops * FILE_PACKETS:
            bound = "drops"
            break
        best = number_in(sent, r"([\d.]+) pps")
        cost = result.cpu_seconds / (loops * FILE_PACKETS)
        if best < 0.9 * rate:
            break
    row(name, f"{best:,.0f}", bound, f"{cost * 1e9:.0f} ns")


def live(folder: Path, packets: int, rounds: int) -> None:
    capture = make_load(folder, FILE_PACKETS, "passive").files[0]
    namespace = f"spanwise-bench-{os.getpid()}"
    inside = ("ip", "netns", "exec", namespace)
    run("ip", "netns", "add", namespace)
    try:
        run(*inside, "ip", "link", "add", "out", "type", "veth", "peer", "name", "in")
        for end in ("out", "in"):
            run(*inside, "ip", "link", "set", end, "up")
        heading("Job", "Packets a second, with no drop", "Bounded by", "CPU time per packet")
        for name in JOBS:
            measure(inside, name, capture)
    finally:
        run("ip", "netns", "delete", namespace)
