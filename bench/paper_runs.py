"""Runs the program on the paper's instances, and checks what it answers."""

import csv
import json
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import replay
from program import PROGRAM

Record = dict[str, Any]
DECIDED = ("verified", "violated", "optimal", "unreachable")


@dataclass(frozen=True)
class Experiment:
    command: str
    model: str
    norm: str
    epsilon: float | None
    timeout: float
    samples: int = 100
    options: str = ""

    def query(self, data: Path) -> list[str]:
        """The model, the samples and the question, as the program takes them."""
        dataset = self.model.split("_")[0]
        words: list[Path | str] = [
            data / f"{self.model}.onnx",
            "--samples",
            data / f"{dataset}_100.csv",
        ]
        words += ["--divide-by", "255", "--clip", "0,1", "--norm", self.norm]
        if self.epsilon is None:
            words += ["--target", "runner-up"]
        else:
            words += ["--epsilon", str(self.epsilon), "--targets", data / f"{dataset}_targets.txt"]
        return [*map(str, words), *self.options.split()]


@dataclass
class Run:
    records: list[Record]
    wall_seconds: float
    faults: list[str]

    @property
    def decided(self) -> list[Record]:
        return [record for record in self.records if record["status"] in DECIDED]

    def mean(self, field: str) -> float:
        return float(np.mean([record[field] for record in self.records]))


def known_answers(file: Path, experiment: Experiment, column: str) -> dict[int, str]:
    return {
        int(row["index"]): row[column]
        for row in csv.DictReader(file.read_text().splitlines())
        if row["model"] == f"{experiment.model}.onnx"
        and float(row["epsilon"]) == experiment.epsilon
    }


def witness_holds(data: Path, experiment: Experiment, record: Record, sample: Any) -> bool:
    inputs, outputs = replay.run(data / f"{experiment.model}.onnx", Path(record["witness"]))
    distance = np.linalg.norm(inputs - sample, 1 if experiment.norm == "l1" else np.inf)
    radius = record["upper"] if experiment.epsilon is None else experiment.epsilon
    least = record["lower"] - 1e-3 if experiment.command == "adversary" else 0
    margin = outputs[record["target"]] - outputs[record["label"]]
    inside = distance <= radius + 1e-12 and inputs.min() >= 0 and inputs.max() <= 1
    return bool(inside and margin >= least)


def find_faults(data: Path, experiment: Experiment, records: list[Record]) -> list[str]:
    """Every error, witness that does not replay, and answer that contradicts a known one."""
    samples = np.loadtxt(data / f"{experiment.model.split('_')[0]}_100.csv", delimiter=",")
    file, column = ("optima", "optimum") if experiment.norm == "l1" else ("verdicts", "expected")
    known = known_answers(data / f"known_{file}.csv", experiment, column)
    faults = []
    for record in records:
        index, status = record["index"], record["status"]
        if status == "error":
            faults.append(f"sample {index}: {record['reason']}")
        if record["witness"] and not witness_holds(
            data, experiment, record, samples[index, 1:] / 255
        ):
            faults.append(f"sample {index}: the witness does not replay")
        if index not in known:
            continue
        if experiment.norm == "l1":
            # The known optima are good to 0.002.
            lower = -np.inf if record["lower"] is None else record["lower"]
            upper = np.inf if record["upper"] is None else record["upper"]
            agrees = lower - 0.002 <= float(known[index]) <= upper + 0.002
        else:
            agrees = status not in DECIDED or status == known[index]
        if not agrees:
            faults.append(f"sample {index}: {status} contradicts the known {known[index]}")
    return faults


def run(data: Path, experiment: Experiment, program: Path = PROGRAM, jobs: int = 2) -> Run:
    """Runs `jobs` queries at a time, on one core each."""
    with tempfile.TemporaryDirectory() as folder:
        results = Path(folder) / "results.jsonl"
        command = [program, experiment.command, *experiment.query(data), "--quiet"]
        command += ["--jobs", jobs, "--threads", 1]
        command += ["--index", f"0-{experiment.samples - 1}", "--timeout", experiment.timeout]
        command += ["--results", results, "--witness-dir", Path(folder) / "witnesses"]
        start = time.perf_counter()
        subprocess.run(list(map(str, command)), stdout=subprocess.DEVNULL)
        seconds = time.perf_counter() - start
        lines = [json.loads(line) for line in results.read_text().splitlines()[1:]]
        records = list({line["index"]: line for line in lines}.values())
        return Run(records, seconds, find_faults(data, experiment, records))
