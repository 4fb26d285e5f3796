"""Runs the experiments of Tsay et al. (2021), and checks every answer.

    paper.py DATA [TABLE...] [--beside PROGRAM] [--samples N]

DATA holds the networks, samples, targets and known answers that docs/benchmarks.md describes.
The tables are root, milp, milp-convolutions, optima, ball, harder and linf; by default all are run.
--beside runs another build at the same time, on the other core, and gives it every second row.
--samples keeps to the first N samples of each experiment.
"""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from paper_runs import Experiment, Run, run
from program import PROGRAM, peak_megabytes

CONVOLUTIONAL = [
    ("mnist_cnn1", 0.05),
    ("mnist_cnn1", 0.075),
    ("cifar10_cnn1", 0.007),
    ("cifar10_cnn2", 0.007),
    ("mnist_cnn2", 0.075),
    ("mnist_cnn2", 0.1),
    ("cifar10_cnn1", 0.01),
    ("cifar10_cnn2", 0.01),
]

TABLES = {
    # The time limit only cuts short what comes after the attack and the root bounds.
    "root": [
        Experiment("verify", model, "linf", epsilon, 0.6, options="--method milp")
        for model, epsilon in CONVOLUTIONAL
    ],
    "milp": [
        Experiment("verify", "mnist_2x50", "l1", 5, 120, options="--method milp"),
        Experiment("verify", "mnist_2x50", "l1", 5, 120, options="--method milp --no-attack"),
    ],
    "milp-convolutions": [
        Experiment("adversary", "mnist_cnn1", "l1", epsilon, 60, options="--method milp")
        for epsilon in (0.25, 0.5)
    ]
    + [
        Experiment("verify", model, "linf", epsilon, 60, samples, "--method milp")
        for (model, epsilon), samples in zip(
            CONVOLUTIONAL, (100, 20, 100, 100, 10, 10, 20, 20), strict=True
        )
    ],
    "optima": [
        Experiment("adversary", "mnist_2x50", "l1", 5, 120),
        Experiment("adversary", "mnist_2x100", "l1", 2.5, 120),
        Experiment("adversary", "mnist_2x50", "l1", 10, 120),
        Experiment("distortion", "mnist_2x50", "l1", None, 120),
        Experiment("adversary", "mnist_2x100", "l1", 5, 120, 20),
    ],
    "ball": [Experiment("adversary", "mnist_cnn1", "l1", epsilon, 60) for epsilon in (0.25, 0.5)],
    "harder": [
        Experiment("adversary", "cifar10_2x100", "l1", 5, 60, 10),
        Experiment("adversary", "cifar10_2x100", "l1", 10, 60, 10),
        Experiment("distortion", "mnist_2x75", "l1", None, 60, 10),
        Experiment("distortion", "mnist_2x100", "l1", None, 60, 10),
    ],
    "linf": [Experiment("verify", model, "linf", epsilon, 60) for model, epsilon in CONVOLUTIONAL],
}

COLUMNS = [
    "Experiment",
    "Decided",
    "At the root",
    "Mean s",
    "Root s",
    "Wall s",
    "Nodes/s",
    "Faults",
]


def row(experiment: Experiment, result: Run) -> list[str]:
    at_root = [
        record
        for record in result.decided
        if record["decided_by"] in ("attack", "bounds") and record["nodes"] == 0
    ]
    stages = [record["stage_seconds"] for record in result.records]
    times = [record["seconds"] for record in result.records]
    name = [experiment.command, experiment.model, experiment.norm, experiment.epsilon or ""]
    return [
        " ".join(filter(None, map(str, [*name, experiment.options]))),
        f"{len(result.decided)} of {len(result.records)}",
        str(len(at_root)),
        f"{result.mean('seconds'):.2f}",
        f"{np.mean([stage['attack'] + stage['bounds'] for stage in stages]):.3f}",
        f"{result.wall_seconds:.0f}",
        f"{sum(record['nodes'] for record in result.records) / sum(times):.0f}",
        "; ".join(result.faults) or "none",
    ]


def run_each(data: Path, experiment: Experiment, programs: list[Path]) -> list[Run]:
    with ThreadPoolExecutor() as pool:
        return list(
            pool.map(lambda each: run(data, experiment, each, 2 // len(programs)), programs)
        )


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("tables", nargs="*")
    parser.add_argument("--beside", type=Path)
    parser.add_argument("--samples", type=int, default=100)
    arguments = parser.parse_args()
    programs = [PROGRAM, *filter(None, [arguments.beside])]
    if unknown := set(arguments.tables) - set(TABLES):
        parser.error(f"no such table: {', '.join(sorted(unknown))}")

    faulty = False
    print(f"| {' | '.join(COLUMNS)} |\n{'|---' * len(COLUMNS)}|")
    for table in arguments.tables or TABLES:
        for experiment in TABLES[table]:
            cut = replace(experiment, samples=min(experiment.samples, arguments.samples))
            for result in run_each(arguments.data, cut, programs):
                faulty |= bool(result.faults)
                print(f"| {' | '.join(row(cut, result))} |", flush=True)
                for record in result.records:
                    if record["status"] == "unknown":
                        print(f"sample {record['index']}: {record['reason']}", file=sys.stderr)
    print(f"\nThe largest process took {peak_megabytes():.0f} MB.")
    return faulty


if __name__ == "__main__":
    sys.exit(main())
