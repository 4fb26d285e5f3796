"""Runs networks of the kind that people train today, with one core a query.

    medium.py FOLDER [ROW...] [--index I-J] [--timeout S] [--beside PROGRAM]

FOLDER holds `medium` and `paper`, as docs/benchmarks.md describes. With --beside, another build
runs each query at the same time, and the last column compares the proofs that take it over 2 s.
The status is 1 if the two contradict each other.
"""

import argparse
import json
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from paper_runs import Record
from program import PROGRAM, peak_megabytes


class Row(NamedTuple):
    model: str
    samples: str
    epsilon: str
    chosen: str
    timeout: float
    norm: str = "linf"


FASHION = "medium/fashion_100.npz"
MNIST = "medium/mnist_100.npz"
ROWS = {
    "cnn7": Row("medium/fashion_cnn7.onnx", FASHION, "14/255", "0-39", 60),
    "resnet": Row("medium/fashion_resnet.onnx", FASHION, "6/255", "0-29", 60),
    "6_100": Row("medium/mnist_6_100.onnx", MNIST, "0.026", "0-99", 15),
    "9_100": Row("medium/mnist_9_100.onnx", MNIST, "0.026", "0-99", 15),
    "l2": Row("paper/mnist_cnn1.onnx", "paper/mnist_100.csv", "0.3", "0-29", 10, "l2"),
}
SLOW_SECONDS = 2
OPEN = ("timeout", "unknown", "error")


def run(program: Path, data: Path, row: Row, jobs: int) -> dict[int, Record]:
    command = [program, "verify", data / row.model, "--samples", data / row.samples, "--json"]
    command += ["--divide-by", "255", "--clip", "0,1", "--epsilon", row.epsilon, "--norm", row.norm]
    command += ["--index", row.chosen, "--timeout", str(row.timeout), "--quiet"]
    command += ["--jobs", str(jobs), "--threads", "1"]
    output = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, text=True).stdout
    return {record["index"]: record for record in map(json.loads, output.splitlines())}


def cells_of(records: dict[int, Record]) -> list[object]:
    statuses = [record["status"] for record in records.values()]
    by_milp = sum(record.get("decided_by") == "milp" for record in records.values())
    left = sorted(index for index, record in records.items() if record["status"] in OPEN)
    seconds = sum(record["seconds"] for record in records.values())
    return [
        statuses.count("verified"),
        statuses.count("violated"),
        by_milp,
        f"{len(left)}: {left}",
        f"{seconds:.0f}",
    ]


def speedup(own: dict[int, Record], other: dict[int, Record]) -> str:
    """A query that only the other build proves counts with the time that this one spent."""
    ratios = [
        record["seconds"] / own[index]["seconds"]
        for index, record in other.items()
        if record["status"] == "verified" and record["seconds"] > SLOW_SECONDS
    ]
    return f"{statistics.geometric_mean(ratios):.1f} on {len(ratios)}" if ratios else ""


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("rows", nargs="*")
    parser.add_argument("--index")
    parser.add_argument("--timeout", type=float)
    parser.add_argument("--beside", type=Path)
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(ROWS):
        parser.error(f"no such row: {', '.join(sorted(unknown))}")

    programs = [PROGRAM, arguments.beside] if arguments.beside else [PROGRAM]
    print("| Row | Verified | Violated | By the MILP | Open | Seconds | Times as fast |")
    print("|---" * 7 + "|")
    is_contradicted = False
    for name in arguments.rows or ROWS:
        row = ROWS[name]
        row = row._replace(
            chosen=arguments.index or row.chosen, timeout=arguments.timeout or row.timeout
        )
        with ThreadPoolExecutor() as pool:
            runs = [
                pool.submit(run, each, arguments.data, row, 2 // len(programs)) for each in programs
            ]
        own, *others = (each.result() for each in runs)
        print("|", " | ".join(map(str, [name, *cells_of(own)])), "| |", flush=True)
        for other in others:
            cells = [f"{name}, the other", *cells_of(other), speedup(own, other)]
            print("|", " | ".join(map(str, cells)), "|", flush=True)
            is_contradicted |= any(
                {record["status"], own[index]["status"]} == {"verified", "violated"}
                for index, record in other.items()
            )
    print(f"\nThe largest process took {peak_megabytes():.0f} MB.")
    return is_contradicted


if __name__ == "__main__":
    sys.exit(main())
