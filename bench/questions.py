"""Compares networks with themselves and with rounded copies, and verifies in l2 balls.

    questions.py PAPER ACASXU [TABLE...] [--samples N] [-- OPTION...]

PAPER and ACASXU are the folders that docs/benchmarks.md describes. The tables are self, rounded
and l2; by default all are run. Options after -- go to the program.
"""

import argparse
import json
import subprocess
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import onnx
from onnx import numpy_helper
from program import PROGRAM, split_arguments

#: Each input of ACAS Xu, normalised, over all that the networks were trained for.
ACAS_RANGE = [(-0.328423, 0.679858), (-0.5, 0.5), (-0.5, 0.5), (-0.5, 0.5), (-0.5, 0.5)]
#: Far above any difference here, but too low for intervals, so `lower` is what the attack found.
WIDE_TOLERANCE = 0.1
L2_ROWS = [("mnist_2x50", 0.5), ("mnist_cnn1", 0.2)]


def ask(*words: object) -> list[dict[str, Any]]:
    command = [str(PROGRAM), *map(str, words), "--json", "--quiet"]
    run = subprocess.run(command, capture_output=True, text=True)
    if not run.stdout:
        raise SystemExit(run.stderr)
    return sorted(map(json.loads, run.stdout.splitlines()), key=lambda record: record["index"])


def report(name: str, records: list[dict[str, Any]]) -> None:
    counts = Counter(record["status"] for record in records)
    times = [record["seconds"] for record in records]
    statuses = ", ".join(f"{count} {status}" for status, count in counts.most_common())
    print(f"| {name} | {statuses} | {np.mean(times):.3f} | {max(times):.3f} |", flush=True)


def compare_with_self(acasxu: Path, folder: Path, options: list[str]) -> None:
    region = folder / "range.vnnlib"
    region.write_text(
        "".join(
            f"(declare-const X_{i} Real) (assert (>= X_{i} {low})) (assert (<= X_{i} {high}))\n"
            for i, (low, high) in enumerate(ACAS_RANGE)
        )
    )
    records = []
    for model in sorted((acasxu / "onnx").glob("*.onnx*")):
        start = time.monotonic()
        (record,) = ask(
            "compare", model, model, region, "--tolerance", 0, "--timeout", 10, *options
        )
        records.append(record | {"seconds": time.monotonic() - start})
    report("ACAS Xu, each against itself, from start to exit", records)


def rounded_copy(file: Path, folder: Path) -> Path:
    model = onnx.load(file)
    for tensor in model.graph.initializer:
        if (values := numpy_helper.to_array(tensor)).dtype == np.float32:
            tensor.CopyFrom(numpy_helper.from_array(values.astype("f2").astype("f4"), tensor.name))
    onnx.save(model, folder / file.name)
    return folder / file.name


def compare_with_rounded(
    model: Path, samples: list[object], count: int, folder: Path, options: list[str]
) -> None:
    question = ["compare", model, rounded_copy(model, folder), *samples, "--epsilon", 0.02]
    everything = ["--index", f"0-{count - 1}"]
    attacked = ask(*question, *everything, "--tolerance", WIDE_TOLERANCE)
    found = [record["lower"] + WIDE_TOLERANCE for record in attacked]
    question += ["--timeout", 10, *options]
    shared = 3 * max(found)
    report(
        f"{model.stem} against float16, T = {shared:.3g}",
        ask(*question, *everything, "--tolerance", shared),
    )

    def alone(index: int) -> dict[str, Any]:
        return ask(*question, "--index", index, "--tolerance", 3 * found[index], "--threads", 1)[0]

    with ThreadPoolExecutor(2) as pool:
        report("The same, with each sample's own T", list(pool.map(alone, range(count))))


def main() -> None:
    own, options = split_arguments()
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("paper", type=Path)
    parser.add_argument("acasxu", type=Path)
    parser.add_argument("tables", nargs="*", default=["self", "rounded", "l2"])
    parser.add_argument("--samples", type=int, default=100)
    arguments = parser.parse_args(own)
    if unknown := set(arguments.tables) - {"self", "rounded", "l2"}:
        parser.error(f"no such table: {', '.join(sorted(unknown))}")
    paper, count = arguments.paper, arguments.samples
    samples = ["--samples", paper / "mnist_100.csv", "--divide-by", 255, "--clip", "0,1"]

    print("| Question | Verdicts | Mean s | Longest s |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        if "self" in arguments.tables:
            compare_with_self(arguments.acasxu, Path(folder), options)
        for name in ("mnist_2x50", "mnist_cnn1") if "rounded" in arguments.tables else ():
            compare_with_rounded(paper / f"{name}.onnx", samples, count, Path(folder), options)
    for name, radius in L2_ROWS if "l2" in arguments.tables else ():
        words = ["--norm", "l2", "--epsilon", radius, "--index", f"0-{count - 1}", "--timeout", 10]
        report(
            f"{name}, l2, {radius}",
            ask("verify", paper / f"{name}.onnx", *samples, *words, *options),
        )


if __name__ == "__main__":
    main()
