"""Runs programs, makes loads, and times a job in turns with tcpdump."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]
Process = subprocess.Popen[str]


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    peak_mb: float
    output: str
    log: str


@dataclass(frozen=True)
class Load:
    files: list[Path]
    dropped: int


def start(*command: str | Path) -> Process:
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def await_log(process: Process, phrase: str) -> str:
    assert process.stderr
    for line in process.stderr:
        if phrase in line:
            return line.strip()
    sys.exit(f"ended before '{phrase}': {process.args!r}")


def finish(process: Process, started: float = 0) -> Run:
    """The log must fit its pipe."""
    assert process.stdout and process.stderr
    output, log = process.stdout.read(), process.stderr.read()
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode != 0:
        sys.exit(f"failed: {process.args!r}\n{log}")
    return Run(time.perf_counter() - started, usage.ru_utime + usage.ru_stime,
               usage.ru_maxrss * 1024 / 1e6, output, log)


def run(*command: str | Path) -> Run:
    started = time.perf_counter()
    return finish(start(*command), started)


def make_load(folder: Path, packets: int, kind: str, *options: str) -> Load:
    dropped = int(run("spanwise-load", folder, str(packets), kind, *options).output)
    os.sync()
    return Load(sorted(folder.glob("*.pcap")), dropped)


def check(summary: str, load: Load) -> None:
    lost = sum(segment["lost"] for segment in json.loads(summary)["segments"])
    if lost != load.dropped:
        sys.exit(f"wrong answer: {lost} lost, but {load.dropped} were dropped")


def heading(*columns: str) -> None:
    print(f"\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def compare(name: str, job: Callable[[], Run], files: Sequence[Path], rounds: int) -> None:
    """Takes turns with tcpdump, after one round to warm up, so that both meet the same noise.

    Each turn runs the job twice. The first run pays for memory that a virtual machine has
    meanwhile given back to its host, and the second does not.
    """
    first: list[Run] = []
    second: list[Run] = []
    theirs: list[float] = []
    for _ in range(rounds + 1):
        first.append(job())
        second.append(job())
        theirs.append(sum(run("tcpdump", "-r", f, "-w", "/dev/null").seconds for f in files))
    cold, warm = (statistics.median(each.seconds for each in runs[1:]) for runs in (first, second))
    baseline = statistics.median(theirs[1:])
    peak = max(each.peak_mb for each in first + second)
    row(name, f"{cold / baseline:.2f}", f"{warm / baseline:.2f}", f"{warm:.2f} s",
        f"{baseline:.2f} s", f"{peak:.0f} MB")
