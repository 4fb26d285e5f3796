"""Runs a subset of the benchmarks with this build and another, at once and on one core each.

    beside.py DATA OTHER [ROW...] [--timeout S] [-- OPTION...]

DATA has the folders paper, sdp and vnncomp, the last with a folder for each suite. OTHER is the
other build's program, which alone gets the options. Only rows whose names start with a ROW are run.
A query is slow if it takes over 4 times the other's time plus 0.1 s. The status is 1 if
the two contradict each other.
"""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from competition import read_suite
from paper import TABLES
from paper_runs import DECIDED
from program import PROGRAM, split_arguments
from published import CIFAR, NETWORKS

Command = list[object]

#: Every so many instances of each suite.
SUITES = {
    **{"acasxu": 3, "rl": 10, "collins": 4, "verivital": 4, "mnistfc": 4, "eran": 3, "oval21": 3},
    **{"cifar10_resnet": 6, "yolo": 12, "tllverifybench": 4, "dist_shift": 6, "cgan": 4},
    **{"nn4sys": 12, "lsnc": 10, "vit": 20, "sat_relu": 7},
}
PAPER_SAMPLES = 4
PUBLISHED_SAMPLES = 20


class Answer(NamedTuple):
    status: str
    seconds: float

    @property
    def is_decided(self) -> bool:
        return self.status in (*DECIDED, "misclassified")


def rows_of(data: Path) -> Iterator[tuple[str, list[Command]]]:
    def on_samples(command: Command, count: int) -> list[Command]:
        return [[*command, "--index", index] for index in range(count)]

    for suite, step in SUITES.items():
        instances = read_suite(data / "vnncomp" / suite)[::step]
        yield suite, [["verify", each.model, each.vnnlib] for each in instances]
    for network, setting in (NETWORKS | {"cifar_cnn_a_adv4": CIFAR}).items():
        command: Command = ["verify", data / "sdp" / f"{network}.onnx", "--divide-by", 255]
        command += ["--samples", data / "sdp" / setting.images, "--epsilon", setting.epsilon]
        command += ["--clip", "0,1", "--mean", ",".join(map(str, setting.mean))]
        command += ["--std", ",".join(map(str, setting.std))]
        yield network, on_samples(command, PUBLISHED_SAMPLES)
    for table in ("optima", "harder", "ball", "linf", "milp", "milp-convolutions"):
        queries: list[Command] = [[e.command, *e.query(data / "paper")] for e in TABLES[table]]
        yield (
            f"paper {table}",
            [one for query in queries for one in on_samples(query, PAPER_SAMPLES)],
        )


def answer(command: Command) -> Answer:
    start = time.perf_counter()
    output = subprocess.run(list(map(str, command)), capture_output=True, text=True).stdout
    return Answer(json.loads(output)["status"] if output else "error", time.perf_counter() - start)


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("other", type=Path)
    parser.add_argument("rows", nargs="*", default=[""])
    parser.add_argument("--timeout", default="5")
    own, options = split_arguments()
    arguments = parser.parse_args(own)
    limits = ["--json", "--threads", 1, "--timeout", arguments.timeout]

    def by_both(command: Command) -> list[Answer]:
        commands = [[PROGRAM, *command, *limits], [arguments.other, *command, *limits, *options]]
        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(answer, commands))

    print("| Row | Queries | Decided | By the other | Seconds | The other's | Slow |")
    print("|---" * 7 + "|")
    contradictions = 0
    for name, commands in rows_of(arguments.data):
        if not name.startswith(tuple(arguments.rows)):
            continue
        pairs = [by_both(command) for command in commands]
        decided = [sum(pair[side].is_decided for pair in pairs) for side in (0, 1)]
        seconds = [f"{sum(pair[side].seconds for pair in pairs):.2f}" for side in (0, 1)]
        slow = [
            k for k, (a, b) in enumerate(pairs) if b.is_decided and a.seconds > 4 * b.seconds + 0.1
        ]
        cells = [name, len(pairs), *decided, *seconds, ", ".join(map(str, slow))]
        print("|", " | ".join(map(str, cells)), "|", flush=True)
        contradictions += sum(
            a.is_decided and b.is_decided and a.status != b.status for a, b in pairs
        )
    print(f"\n{contradictions} contradictions.")
    return contradictions > 0


if __name__ == "__main__":
    sys.exit(main())
