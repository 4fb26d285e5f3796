"""Measures what proofs cost, and audits each.

    proofs.py [--timeout S] [--every K] [--paper DATA [--tables T,T]] [SUITE...] [-- OPTION...]

Each query runs alone, on all cores. One that is proven within the limit runs again with
--proof-dir and three times the limit, and is then audited. SUITE is as for competition.py, and
DATA and its tables as for paper.py.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from competition import read_suite
from paper import TABLES
from program import PROGRAM, peak_megabytes, split_arguments

PROVEN = ("verified", "optimal", "unreachable")
COLUMNS = [
    "Set",
    "Proven",
    "Audited",
    "With a proof / without: total",
    "worst",
    "Audit / without: median",
    "worst",
    "Median kB",
    "Largest MB",
]


@dataclass
class Cost:
    without: float
    with_proof: float
    audit: float
    size: int
    holds: bool


def timed(words: list[str]) -> tuple[dict[str, Any], float]:
    start = time.perf_counter()
    output = subprocess.run([str(PROGRAM), *words, "--json"], capture_output=True, text=True)
    seconds = time.perf_counter() - start
    return json.loads(output.stdout) if output.stdout else {"status": "refused"}, seconds


def measure(command: str, query: list[str], options: list[str], timeout: float) -> Cost | None:
    record, without = timed([command, *query, *options, "--timeout", str(timeout)])
    if record["status"] not in PROVEN:
        return None
    with tempfile.TemporaryDirectory() as folder:
        query = [*query, "--proof-dir", folder]
        record, with_proof = timed([command, *query, *options, "--timeout", str(3 * timeout)])
        finding, audit = timed(["audit", *query])
        size = sum(file.stat().st_size for file in Path(folder).iterdir())
    holds = finding["status"] == record["status"]
    print(
        *(Path(word).name for word in query[:-2] if "/" in word or word[0].isdigit()),
        f"{without:.2f} s, with a proof {with_proof:.2f} s, audit {audit:.2f} s, {size} bytes",
        "" if holds else f"FAILED: {record} {finding}",
        file=sys.stderr,
    )
    return Cost(without, with_proof, audit, size, holds)


def query_sets(arguments: argparse.Namespace) -> Iterator[tuple[str, list[tuple[str, list[str]]]]]:
    for suite in arguments.suites:
        instances = read_suite(suite)[:: arguments.every]
        yield suite.name, [("verify", [str(each.model), str(each.vnnlib)]) for each in instances]
    for table in arguments.tables.split(",") if arguments.paper else []:
        queries = [
            (experiment.command, [*experiment.query(arguments.paper), "--index", str(index)])
            for experiment in TABLES[table]
            for index in range(0, experiment.samples, arguments.every)
        ]
        yield table, queries


def row(name: str, costs: list[Cost]) -> list[str]:
    audits = [cost.audit / cost.without for cost in costs]
    return [
        name,
        str(len(costs)),
        str(sum(cost.holds for cost in costs)),
        f"{sum(cost.with_proof for cost in costs) / sum(cost.without for cost in costs):.2f}",
        f"{max(cost.with_proof / cost.without for cost in costs):.2f}",
        f"{median(audits):.2f}",
        f"{max(audits):.2f}",
        f"{median(cost.size for cost in costs) / 1e3:.0f}",
        f"{max(cost.size for cost in costs) / 1e6:.1f}",
    ]


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("suites", nargs="*", type=Path)
    parser.add_argument("--paper", type=Path)
    parser.add_argument("--tables", default="linf,ball,optima")
    parser.add_argument("--timeout", type=float, default=10)
    parser.add_argument("--every", type=int, default=1)
    own, options = split_arguments()
    arguments = parser.parse_args(own)

    everything: list[Cost] = []
    print(f"| {' | '.join(COLUMNS)} |\n{'|---' * len(COLUMNS)}|")
    for name, queries in query_sets(arguments):
        found = (measure(command, query, options, arguments.timeout) for command, query in queries)
        if costs := [cost for cost in found if cost]:
            print(f"| {' | '.join(row(name, costs))} |", flush=True)
            everything += costs
    if everything:
        print(f"| {' | '.join(row('All', everything))} |")
    print(f"\nThe largest process took {peak_megabytes():.0f} MB.")
    return not all(cost.holds for cost in everything)


if __name__ == "__main__":
    sys.exit(main())
