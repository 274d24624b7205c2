"""Times Spanwise against tcpdump on the same packets, in the same run. See docs/performance.md."""

import argparse
import json
import os
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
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


def probe(capture: Path, *options: str) -> Run:
    reports = capture.with_suffix(".ipfix")
    reports.unlink(missing_ok=True)
    return run(["taskset", "-c", "0", "spanwise-probe", "-r", capture, "--point", capture.stem,
                "-w", reports, *options])


def send_file(path: Path, port: int) -> None:
    with socket.create_connection(("127.0.0.1", port)) as connection, path.open("rb") as file:
        connection.sendfile(file)
        connection.shutdown(socket.SHUT_WR)
        connection.recv(1)


def collect(load: Load) -> Run:
    """From the first byte of ready-made reports until the summary is written."""
    summary = load.a.with_name("summary.json")
    process = subprocess.Popen(
        ["spanwise", "collect", "--listen", "tcp://127.0.0.1:0", "--points", "a,b",
         "--summary", summary], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    assert process.stderr
    port = int(process.stderr.readline().rsplit(":", 1)[1])
    started = time.perf_counter()
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda f: send_file(f.with_suffix(".ipfix"), port), [load.a, load.b]))
    process.terminate()
    result = finish(process, started)
    check(summary.read_text(), load)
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
    if kind == "passive":
        compare("probe, screening passive", lambda: probe(load.a), [load.a], rounds)
        compare("probe, screening and sampling 1 in 1000",
                lambda: probe(load.a, "--passive", "1000"), [load.a], rounds)
    else:
        compare("probe, ippms to an IPFIX file", lambda: probe(load.a), [load.a], rounds)
        probe(load.b)
        compare("collector, ippms over TCP", lambda: collect(load), [load.a, load.b], rounds)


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
