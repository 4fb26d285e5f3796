"""Runs the table on which the field's papers report, and replays every witness.

    published.py SDP [NETWORK...] [--timeout S]

SDP holds the networks and images that docs/benchmarks.md describes. One image runs at a time, on
all cores.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import replay
from paper_runs import Record
from program import PROGRAM, peak_megabytes


class Setting(NamedTuple):
    images: str
    epsilon: float
    mean: tuple[float, ...] = (0,)
    std: tuple[float, ...] = (1,)


CIFAR = Setting(
    "cifar_200.npz", 2 / 255, (0.4913725, 0.4823529, 0.4466667), (0.2470588, 0.2435294, 0.2615686)
)
NETWORKS = {
    "mnist_cnn_a_adv": Setting("mnist_200.npz", 0.3),
    "cifar_cnn_a_adv": CIFAR,
    "cifar_cnn_a_mix": CIFAR,
}
COLUMNS = ["Network", "Verified", "By stage", "Violated", "By stage", "Open", "Seconds", "Faults"]

# Undoing the normalisation of a float32 witness is good to about this.
ROUNDING = 1e-6


def witness_holds(model: Path, setting: Setting, record: Record, image: replay.Floats) -> bool:
    inputs, outputs = replay.run(model, Path(record["witness"]))
    channels = inputs.reshape(len(setting.mean), -1).T
    pixels = (channels * setting.std + setting.mean).T.ravel()
    inside = np.abs(pixels - image.ravel()).max() <= setting.epsilon + ROUNDING
    inside &= np.abs(pixels - 0.5).max() <= 0.5 + ROUNDING
    return bool(inside and np.delete(outputs, record["label"]).max() >= outputs[record["label"]])


def run(data: Path, network: str, timeout: float) -> tuple[list[Record], list[int]]:
    """The records, and the images with an error or a witness that does not replay."""
    setting, model = NETWORKS[network], data / f"{network}.onnx"
    with tempfile.TemporaryDirectory() as witnesses:
        command = [PROGRAM, "verify", model, "--samples", data / setting.images, "--json"]
        command += ["--divide-by", 255, "--clip", "0,1", "--epsilon", setting.epsilon]
        command += ["--mean", ",".join(map(str, setting.mean))]
        command += ["--std", ",".join(map(str, setting.std))]
        command += ["--jobs", 1, "--timeout", timeout, "--witness-dir", witnesses, "--quiet"]
        output = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, text=True).stdout
        records = [json.loads(line) for line in output.splitlines()]
        images = np.load(data / setting.images)["x"] / 255
        return records, [
            record["index"]
            for record in records
            if record["status"] == "error"
            or (
                record["status"] == "violated"
                and not witness_holds(model, setting, record, images[record["index"]])
            )
        ]


def count_by_stage(records: list[Record], status: str) -> list[str]:
    stages = Counter(record["decided_by"] for record in records if record["status"] == status)
    return [str(stages.total()), ", ".join(f"{n} {stage}" for stage, n in stages.most_common())]


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("networks", nargs="*")
    parser.add_argument("--timeout", type=float, default=200)
    arguments = parser.parse_args()
    if unknown := set(arguments.networks) - set(NETWORKS):
        parser.error(f"no such network: {', '.join(sorted(unknown))}")

    is_faulty = False
    print(f"| {' | '.join(COLUMNS)} |\n{'|---' * len(COLUMNS)}|")
    for network in arguments.networks or NETWORKS:
        records, faults = run(arguments.data, network, arguments.timeout)
        is_faulty |= bool(faults) or not records
        left = [record for record in records if record["status"] in ("timeout", "unknown")]
        for record in left:
            bracket = f"{record['lower']} to {record['upper']}"
            print(f"{network}, image {record['index']}: {bracket}", file=sys.stderr)
        cells = [network, *count_by_stage(records, "verified")]
        cells += [*count_by_stage(records, "violated"), str(len(left))]
        cells += [f"{sum(record['seconds'] for record in records):.0f}", str(faults or "none")]
        print(f"| {' | '.join(cells)} |", flush=True)
    print(f"\nThe largest process took {peak_megabytes():.0f} MB.")
    return is_faulty


if __name__ == "__main__":
    sys.exit(main())
