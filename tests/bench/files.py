"""The jobs that start from files: analyze, the probe, and a collector fed ready-made reports."""

import json
import socket
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from harness import (Load, Run, await_log, check, compare, finish, heading, make_load, row, run,
                     start)

COLUMNS = ("Job", "Ratio, first run", "Ratio, repeated", "Time, repeated", "tcpdump", "Peak memory")


def analyze(load: Load) -> Run:
    result = run("spanwise", "analyze", *load.files, "--format", "json")
    check(result.output, load)
    return result


def probe(capture: Path, *options: str) -> Run:
    reports = capture.with_suffix(".ipfix")
    reports.unlink(missing_ok=True)
    return run("taskset", "-c", "0", "spanwise-probe", "-r", capture, "--point", capture.stem,
               "-w", reports, *options)


def send_all(connection: socket.socket, path: Path) -> None:
    with path.open("rb") as file:
        connection.sendfile(file)
    connection.shutdown(socket.SHUT_WR)
    connection.recv(1)


def collect(reports: Sequence[Path], summary: Path, *options: str) -> Run:
    """From the first connection until the summary is written."""
    process = start("spanwise", "collect", "--listen", "tcp://127.0.0.1:0", "--summary", summary,
                    *options)
    port = int(await_log(process, "listening").rsplit(":", 1)[1])
    started = time.perf_counter()
    with ExitStack() as stack, ThreadPoolExecutor() as pool:
        connections = [stack.enter_context(socket.create_connection(("127.0.0.1", port)))
                       for _ in reports]
        list(pool.map(send_all, connections, reports))
    process.terminate()
    return finish(process, started)


def collect_load(load: Load) -> Run:
    summary = load.files[0].with_name("summary.json")
    result = collect([f.with_suffix(".ipfix") for f in load.files], summary, "--points", "a,b")
    check(summary.read_text(), load)
    return result


def reference(folder: Path, packets: int, rounds: int) -> None:
    heading(*COLUMNS)
    load = make_load(folder, packets, "passive")
    a, b = load.files
    compare("analyze, passive", lambda: analyze(load), [a, b], rounds)
    compare("probe, screening and sampling 1 in 1000", lambda: probe(a, "--passive", "1000"), [a],
            rounds)
    load = make_load(folder, packets, "ippms")
    compare("analyze, ippms", lambda: analyze(load), [a, b], rounds)
    compare("probe, ippms to an IPFIX file", lambda: probe(a), [a], rounds)
    probe(b)
    compare("collector, ippms over TCP", lambda: collect_load(load), [a, b], rounds)


def shapes(folder: Path, packets: int, rounds: int) -> None:
    heading(*COLUMNS)
    load = make_load(folder, packets, "passive", "--flows", str(packets // 4))
    compare(f"analyze, {packets // 4:,} flows of 4 packets", lambda: analyze(load), load.files,
            rounds)
    load = make_load(folder, packets // 8, "passive", "--points", "16", "--gap", "8us")
    compare(f"analyze, 16 points, {packets // 8:,} packets", lambda: analyze(load), load.files,
            rounds)


def tenfold(folder: Path, packets: int, rounds: int) -> None:
    heading(*COLUMNS)
    for kind in ("passive", "ippms"):
        load = make_load(folder, 10 * packets, kind)
        compare(f"analyze, {kind}, tenfold", lambda: analyze(load), load.files, 1)


def receivers(folder: Path, packets: int, rounds: int) -> None:
    """A thousand probes, connected at once, each with ten minutes of statistics on ten streams."""
    load = make_load(folder, 60_000, "ippms", "--flows", "10", "--gap", "10ms")
    probe(load.files[1].rename(folder / "r-number.pcap"), "--local-statistics", "--interval", "10s")
    model = (folder / "r-number.ipfix").read_bytes()
    reports = [folder / f"{number}.ipfix" for number in range(1000)]
    for number, path in enumerate(reports):
        path.write_bytes(model.replace(b"r-number", b"r-%06d" % number))
    result = collect(reports, folder / "summary.json", "--max-sessions", "1000")
    entries = json.loads((folder / "summary.json").read_text())["local_statistics"]
    if len(entries) != 10_000 or sum(entry["lost"] for entry in entries) != 1000 * load.dropped:
        sys.exit("wrong answer from the receivers")
    heading("Job", "CPU time", "Peak memory")
    row("collector, 1,000 receivers of 10 streams, 60 intervals", f"{result.cpu_seconds:.1f} s",
        f"{result.peak_mb:.0f} MB")
