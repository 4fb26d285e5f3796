"""Compares the formulations and strategies.

    formulations.py DATA [--omlt] [--plot FILE.png]
    formulations.py DATA --convolutions

The first seeks optimal adversaries on two small networks. The second verifies the paper's
convolutional ones, on samples that neither the attack nor linear bounds decide.
DATA is the folder that paper.py takes.
--omlt needs `pip install omlt` and the `cbc` program.
"""

import argparse
import json
import subprocess
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from paper_runs import DECIDED, Experiment, Record
from program import PROGRAM

SAMPLES = 10
TIMEOUT = 10
DENSE_EPSILON = 2.5
DENSE = Experiment("adversary", "mnist_2x50", "l1", DENSE_EPSILON, TIMEOUT)
MODELS = Path(__file__).resolve().parents[1] / "models"
CONVOLUTIONAL = [str(MODELS / "conv.onnx"), "--samples", str(MODELS / "samples.csv")]
CONVOLUTIONAL += ["--divide-by", "255", "--clip", "0,1"]
CONVOLUTIONAL += ["--epsilon", "0.05", "--target", "runner-up"]

VARIANTS = {
    "big-M": "--method milp --formulation big-m",
    "N = 2": "--method milp --partitions 2",
    "N = 4, equal size": "--method milp --partitions 4",
    "N = 4, equal range": "--method milp --partitions 4 --strategy equal-range",
    "N = 4, random": "--method milp --partitions 4 --strategy random",
    "N = 4, uneven": "--method milp --partitions 4 --strategy uneven",
    "auto, without hull cuts": "--method milp --cuts off",
    "auto": "--method milp",
    "the search, for comparison": "--method search",
}

HARD_SAMPLES = 4
LARGER = [
    Experiment("verify", "mnist_cnn1", "linf", 0.05, 20),
    Experiment("verify", "cifar10_cnn1", "linf", 0.007, 20),
]
LARGER_VARIANTS = {
    "big-M": "--method milp --formulation big-m",
    "N = 2": "--method milp --partitions 2",
    "N = 4": "--method milp --partitions 4",
    "The hull": "--method milp --formulation hull",
    "auto": "--method milp",
    "The search": "--method search",
}


def answers(words: list[str]) -> list[Record]:
    command = [str(PROGRAM), *words, "--json", "--quiet", "--jobs", "2"]
    output = subprocess.run(command, capture_output=True, text=True).stdout
    return sorted(map(json.loads, output.splitlines()), key=lambda record: record["index"])


def adversary(query: list[str], options: str, samples: int, timeout: float) -> list[Record]:
    limits = ["--index", f"0-{samples - 1}", "--timeout", str(timeout)]
    return answers(["adversary", *query, *options.split(), *limits])


def cells(records: list[Record]) -> str:
    """Solved, mean root bound, mean nodes and mean seconds."""
    roots = [record["root_bound"] for record in records]
    return " | ".join(
        [
            str(sum(record["status"] in DECIDED for record in records)),
            f"{roots.count(None)} missing" if None in roots else f"{np.mean(roots):.2f}",
            f"{np.mean([record['nodes'] for record in records]):.0f}",
            f"{np.mean([record['seconds'] for record in records]):.2f}",
        ]
    )


def compare_on_convolutions(data: Path) -> None:
    runs = []
    for experiment in LARGER:
        words = ["verify", *experiment.query(data)]
        first = answers([*words, "--index", "0-19", "--timeout", "1", "--method", "search"])
        hard = [str(r["index"]) for r in first if r["decided_by"] not in ("attack", "bounds")]
        runs.append([*words, "--index", ",".join(hard[:HARD_SAMPLES])])
        runs[-1] += ["--timeout", str(experiment.timeout)]
    for name, options in LARGER_VARIANTS.items():
        results = [cells(answers([*words, *options.split()])) for words in runs]
        print(f"| {name} | {' | '.join(results)} |", flush=True)


def omlt_records(data: Path) -> list[Record]:
    import omlt_peer

    rows = np.loadtxt(data / "mnist_100.csv", delimiter=",")[:SAMPLES]
    targets = np.loadtxt(data / "mnist_targets.txt", dtype=int)
    model = data / f"{DENSE.model}.onnx"
    with ProcessPoolExecutor(2) as pool:
        tasks = [
            pool.submit(
                omlt_peer.solve,
                model,
                row[1:] / 255,
                int(row[0]),
                int(target),
                DENSE_EPSILON,
                TIMEOUT,
            )
            for row, target in zip(rows, targets, strict=False)
        ]
        return [task.result() for task in tasks]


def plot_relaxation(file: Path) -> None:
    """The mean root bound of the first two convolutional queries, against N."""
    from matplotlib import pyplot

    def mean_of(field: str, options: str, timeout: float) -> float:
        values = [record[field] for record in adversary(CONVOLUTIONAL, options, 2, timeout)]
        return float("nan") if None in values else float(np.mean(values))

    counts = [1, 2, 3, 4, 6, 8]
    figure, axes = pyplot.subplots(figsize=(6.5, 3.8), layout="constrained")
    for strategy in ("equal-size", "equal-range", "random", "uneven"):
        options = f"--strategy {strategy} --bounds linear --partitions"
        bounds = [mean_of("root_bound", f"{options} {count}", 2) for count in counts]
        axes.plot(counts, bounds, marker="o", label=strategy)
    axes.axhline(mean_of("lower", "", 30), color="grey", linestyle="--", label="largest margin")
    axes.set(xlabel="groups a neuron, N", ylabel="LP relaxation's bound on the margin")
    axes.legend()
    figure.savefig(file, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--convolutions", action="store_true")
    parser.add_argument("--omlt", action="store_true")
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()

    print("| MILP |" + " Solved | Root | Nodes | Seconds |" * 2 + "\n" + "|---" * 9 + "|")
    if arguments.convolutions:
        compare_on_convolutions(arguments.data)
        return
    queries = [DENSE.query(arguments.data), CONVOLUTIONAL]
    for name, options in VARIANTS.items():
        results = [cells(adversary(query, options, SAMPLES, TIMEOUT)) for query in queries]
        print(f"| {name} | {' | '.join(results)} |", flush=True)
    if arguments.omlt:
        print(f"| OMLT, N = 2 | {cells(omlt_records(arguments.data))} | | | | |", flush=True)
    if arguments.plot:
        plot_relaxation(arguments.plot)


if __name__ == "__main__":
    main()
