"""Times Spanwise against tcpdump on the same packets, in the same run. See docs/performance.md."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_mb: float = 0
    output: str = ""


@dataclass(frozen=True)
class Load:
    a: Path
    b: Path
    dropped: int


def finish(process: "subprocess.Popen[str]", started: float) -> Run:
    output = process.stdout.read() if process.stdout else ""
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    if status != 0:
        sys.exit(f"failed: {process.args!r}")
    return Run(time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e6, output)


def start(command: Command) -> "subprocess.Popen[str]":
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)


def run(command: Command) -> Run:
    started = time.perf_counter()
    return finish(start(command), started)


def make_load(folder: Path, packets: int, kind: str) -> Load:
    dropped = int(run(["spanwise-load", folder, str(packets), kind]).output)
    os.sync()
    return Load(folder / "a.pcap", folder / "b.pcap", dropped)


def check(summary: str, load: Load) -> None:
    lost = sum(segment["lost"] for segment in json.loads(summary)["segments"])
    if lost != load.dropped:
        sys.exit(f"wrong answer: {lost} lost, but {load.dropped} were dropped")


def analyze(load: Load) -> Run:
    result = run(["spanwise", "analyze", load.a, load.b, "--format", "json"])
    check(result.output, load)
    return result


def compare(name: str, job: Callable[[], Run], files: Sequence[Path], rounds: int) -> None:
    """Takes turns with tcpdump, after one round to warm up, so that both meet the same noise."""
    ours: list[Run] = []
    theirs: list[float] = []
    for _ in range(rounds + 1):
        ours.append(job())
        theirs.append(sum(run(["tcpdump", "-r", f, "-w", "/dev/null"]).seconds for f in files))
    seconds = statistics.median(each.seconds for each in ours[1:])
    baseline = statistics.median(theirs[1:])
    peak = max(each.peak_mb for each in ours)
    print(f"| {name} | {seconds / baseline:.2f} | {seconds:.2f} s | {baseline:.2f} s "
          f"| {peak:.0f} MB |", flush=True)


def measure(kind: str, folder: Path, packets: int, rounds: int) -> None:
    load = make_load(folder, packets, kind)
    compare(f"analyze, {kind}", lambda: analyze(load), [load.a, load.b], rounds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--packets", type=int, default=4_000_000)
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--tenfold", action="store_true",
                        help="also analyse ten times the packets (9 GB under $TMPDIR)")
    options = parser.parse_args()
    print("| Job | Ratio | Spanwise | tcpdump | Peak memory |\n|---|---|---|---|---|")
    for kind in ("passive", "ippms"):
        with tempfile.TemporaryDirectory() as folder:
            measure(kind, Path(folder), options.packets, options.rounds)
            if options.tenfold:
                load = make_load(Path(folder), 10 * options.packets, kind)
                compare(f"analyze, {kind}, tenfold", lambda: analyze(load), [load.a, load.b], 1)


if __name__ == "__main__":
    main()
