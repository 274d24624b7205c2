"""Times Spanwise against tcpdump on the same packets, in the same run. See docs/performance.md."""

import argparse
import resource
import tempfile
from pathlib import Path

from cluster import cluster
from files import receivers, reference, shapes, tenfold
from live import live

PARTS = {part.__name__: part for part in (reference, shapes, tenfold, receivers, live, cluster)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS, default="reference")
    parser.add_argument("--packets", type=int, default=4_000_000)
    parser.add_argument("--rounds", type=int, default=7)
    options = parser.parse_args()
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    with tempfile.TemporaryDirectory() as folder:
        PARTS[options.part](Path(folder), options.packets, options.rounds)


if __name__ == "__main__":
    main()
