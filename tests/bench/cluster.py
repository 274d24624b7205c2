"""Reports per CPU-second: workers on one NATS node, beside a lone collector on the same load."""

import json
import shutil
import signal
import socket
import statistics
from pathlib import Path

from files import collect_load, probe
from harness import Load, Run, await_log, check, finish, heading, make_load, row, start

PARTITIONS = 16


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


def through_nats(load: Load, packets: int, workers: int, store: Path) -> tuple[float, float]:
    """The CPU time of the workers with the merging collector, and that of the broker."""
    port = free_port()
    url = f"nats://127.0.0.1:{port}"
    summary = store.with_name("summary.json")
    broker = start("nats-server", "-js", "-a", "127.0.0.1", "-p", str(port), "-sd", store)
    running = [broker]
    try:
        await_log(broker, "Server is ready")
        merger = start("spanwise", "collect", "--merge", url, "--format", "jsonl", "--summary",
                       summary)
        running.append(merger)
        share = PARTITIONS // workers
        running += [start("spanwise", "collect", "--listen", url, "--points", "a,b", "--partitions",
                          f"{first}-{first + share - 1}") for first in range(0, PARTITIONS, share)]
        for sender in [start("spanwise-probe", "-r", f, "--point", f.stem, "--export", url)
                       for f in load.files]:
            finish(sender)
        assert merger.stdout
        while packets > 0:
            packets -= json.loads(merger.stdout.readline())["packets"]
    finally:
        ended: list[Run] = []
        for process in reversed(running):
            process.send_signal(signal.SIGINT)
            ended.append(finish(process))
        shutil.rmtree(store)
    check(summary.read_text(), load)
    return sum(each.cpu_seconds for each in ended[:-1]), ended[-1].cpu_seconds


def cluster(folder: Path, packets: int, rounds: int) -> None:
    load = make_load(folder, packets, "ippms")
    reports = 2 * packets - load.dropped
    for file in load.files:
        probe(file)
    times: dict[int, list[tuple[float, float]]] = {workers: [] for workers in (0, 1, 2, 4)}
    for _ in range(rounds):
        for workers, each in times.items():
            each.append(through_nats(load, packets, workers, folder / "nats") if workers
                        else (collect_load(load).cpu_seconds, 0))
    heading("Job", "Reports per CPU-second", "Of a lone collector's", "The broker's")
    alone = statistics.median(ours for ours, _ in times[0])
    for workers, each in times.items():
        ours, theirs = (statistics.median(column) for column in zip(*each))
        row(f"workers: {workers}" if workers else "lone collector", f"{reports / ours:,.0f}",
            f"{alone / ours:.2f}", f"{reports / theirs:,.0f}" if theirs else "")
