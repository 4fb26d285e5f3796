"""Measures the models that large_models.py exports, with default options.

    large.py FOLDER TABLE...

The tables are eval, queries, growth, radius and patch.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import replay
from program import PROGRAM

MEAN = np.array([0.485, 0.456, 0.406]).reshape(3, 1, 1)
STD = np.array([0.229, 0.224, 0.225]).reshape(3, 1, 1)
NORMALISE = ["--mean", ",".join(map(str, MEAN.flat)), "--std", ",".join(map(str, STD.flat))]


@dataclass
class Outcome:
    record: dict[str, Any]
    seconds: float
    megabytes: float

    def cost(self) -> str:
        return f"{self.seconds:.1f} s | {self.megabytes:.0f} MB"


def measure(*words: object) -> Outcome:
    command = [str(word) for word in (PROGRAM, *words, "--json")]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    return Outcome(json.loads(output), time.perf_counter() - start, usage.ru_maxrss / 1024)


def on_sample(command: str, model: Path, *words: object) -> Outcome:
    return measure(command, model, "--samples", model.with_suffix(".npy"), *NORMALISE, *words)


def verify(model: Path, radius: object, timeout: int) -> Outcome:
    return on_sample("verify", model, "--clip", "0,1", "--epsilon", radius, "--timeout", timeout)


def run_onnxruntime(model: Path) -> replay.Floats:
    with tempfile.NamedTemporaryFile(suffix=".npy") as file:
        np.save(file.name, np.float32((np.load(model.with_suffix(".npy")) - MEAN) / STD))
        return replay.run(model, Path(file.name))[1]


def scores_of(model: Path) -> replay.Floats:
    # A program's peak memory counts that of the process that started it, so this one stays small.
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(run_onnxruntime, model).result()


def write_patch(model: Path, radius: float, file: Path) -> None:
    """The 3 by 3 pixels at the centre move by `radius`, and any other class is unsafe."""
    image = np.load(model.with_suffix(".npy"))[0].astype(float)
    moves = np.zeros_like(image)
    middle = slice(len(image[0]) // 2 - 1, len(image[0]) // 2 + 2)
    moves[:, middle, middle] = radius
    lower, upper = ((np.clip(image + move, 0, 1) - MEAN) / STD for move in (-moves, moves))
    scores = scores_of(model)
    lines = [f"(declare-const X_{i} Real)" for i in range(image.size)]
    lines += [f"(declare-const Y_{k} Real)" for k in range(scores.size)]
    lines += [f"(assert (>= X_{i} {end:.9f}))" for i, end in enumerate(lower.flat)]
    lines += [f"(assert (<= X_{i} {end:.9f}))" for i, end in enumerate(upper.flat)]
    label = scores.argmax()
    rivals = " ".join(f"(>= Y_{k} Y_{label})" for k in range(scores.size) if k != label)
    file.write_text("\n".join([*lines, f"(assert (or {rivals}))\n"]))


def climb(radii: list[float], ask: Callable[[float], Outcome]) -> None:
    """Goes up the radii until one is not verified."""
    for radius in radii:
        outcome = ask(radius)
        print(f"| {radius:g} | {outcome.record['status']} | {outcome.cost()} |", flush=True)
        if outcome.record["status"] != "verified":
            return


def eval_table(folder: Path) -> None:
    for name in ("resnet18_224", "resnet50_224", "vgg16_32"):
        model = folder / f"{name}.onnx"
        outcome = on_sample("eval", model)
        miss = np.abs(outcome.record["outputs"] - scores_of(model)).max()
        print(f"| {name} | within {miss:.0e} of onnxruntime | {outcome.cost()} |", flush=True)


def queries_table(folder: Path) -> None:
    queries = {"resnet18_224": "1/255", "resnet18_32": "1e-7", "resnet18_stem3_32": "1e-7"}
    for name, radius in queries.items():
        outcome = verify(folder / f"{name}.onnx", radius, 300)
        print(f"| {name} | {radius} | {outcome.record['status']} | {outcome.cost()} |", flush=True)


def growth_table(folder: Path) -> None:
    for name in ("tower", "tower_wide", "tower_deep"):
        model = folder / f"{name}.onnx"
        outcomes = [on_sample("eval", model), verify(model, 0.25, 30), verify(model, 1e-7, 30)]
        cells = (f"{each.record.get('status', 'eval')} | {each.cost()}" for each in outcomes)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def radius_table(folder: Path) -> None:
    model = folder / "resnet18_32.onnx"
    climb([1e-5, 2e-5, 4e-5, 6e-5, 8e-5, 1e-4], lambda radius: verify(model, radius, 60))


def patch_table(folder: Path) -> None:
    model = folder / "resnet18_224.onnx"

    def ask(radius: float) -> Outcome:
        with tempfile.NamedTemporaryFile(suffix=".vnnlib") as file:
            write_patch(model, radius, Path(file.name))
            return measure("verify", model, file.name, "--timeout", 120)

    climb([0.001, 0.004, 0.016, 0.064, 0.256], ask)


TABLES = {
    "eval": eval_table,
    "queries": queries_table,
    "growth": growth_table,
    "radius": radius_table,
    "patch": patch_table,
}

if __name__ == "__main__":
    if len(sys.argv) < 3 or not TABLES.keys() >= set(sys.argv[2:]):
        sys.exit(__doc__)
    for table in sys.argv[2:]:
        TABLES[table](Path(sys.argv[1]))
