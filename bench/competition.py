"""Runs VNN-COMP suites, one instance at a time, and checks every answer.

    competition.py [--timeout S] [--every K] [--plot FILE.png] SUITE... [-- PARTITA_OPTION...]

A suite is a folder with the competition's instances.csv. If it also has an expected.csv, with the
columns model, property and expected, verdicts are compared with it.
"""

import argparse
import csv
import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import replay
from program import PROGRAM, peak_megabytes, split_arguments


class Instance(NamedTuple):
    model: Path
    vnnlib: Path
    expected: str


@dataclass
class Outcome:
    status: str
    seconds: float
    wrong: bool

    @property
    def decided(self) -> bool:
        return self.status in ("verified", "violated")


def run_instance(instance: Instance, options: list[str]) -> Outcome:
    model, vnnlib, expected = instance
    with tempfile.TemporaryDirectory() as witnesses:
        command = [PROGRAM, "verify", model, vnnlib, "--json", "--witness-dir", witnesses]
        start = time.perf_counter()
        output = subprocess.run([*map(str, command), *options], capture_output=True, text=True)
        seconds = time.perf_counter() - start
        record = json.loads(output.stdout) if output.stdout else {"status": "refused"}
        if record["status"] == "violated":
            # A witness that replays outranks a label.
            wrong = not replay.satisfies(vnnlib, *replay.run(model, Path(record["witness"])))
        else:
            wrong = record["status"] == "verified" and expected == "violated"
    print(
        f"{model.name} {vnnlib.name}: {record['status']} in {seconds:.2f} s,",
        f"{record.get('nodes')} nodes, upper {record.get('upper')}, expected {expected}",
        "WRONG" if wrong else "",
        file=sys.stderr,
    )
    return Outcome(record["status"], seconds, wrong)


def read_suite(suite: Path) -> list[Instance]:
    expected = {}
    if (labels := suite / "expected.csv").exists():
        rows = csv.DictReader(labels.read_text().splitlines())
        expected = {(row["model"], row["property"]): row["expected"] for row in rows}
    instances = list(filter(None, csv.reader((suite / "instances.csv").read_text().splitlines())))
    return [
        Instance(suite / model, suite / vnnlib, expected.get((model, vnnlib), "open"))
        for model, vnnlib, *_ in instances
    ]


def plot(suites: dict[str, list[Outcome]], file: Path) -> None:
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(figsize=(8, 4), layout="constrained")
    for name, outcomes in suites.items():
        times = sorted(outcome.seconds for outcome in outcomes if outcome.decided)
        label = f"{name} ({len(times)} of {len(outcomes)})".replace("$", r"\$")
        axes.step(times, range(1, len(times) + 1), where="post", label=label)
    axes.set(xscale="log", xlabel="seconds an instance", ylabel="instances decided")
    figure.legend(loc="outside right upper")
    figure.savefig(file, dpi=120)


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("suites", nargs="+", type=Path)
    parser.add_argument("--timeout", default="60")
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--plot", type=Path)
    own, options = split_arguments()
    arguments = parser.parse_args(own)
    options = ["--timeout", arguments.timeout, *options]

    print("| Suite | Instances | Decided | Wrong | Seconds in all |\n|---|---|---|---|---|")
    suites = {}
    for suite in arguments.suites:
        outcomes = [run_instance(each, options) for each in read_suite(suite)[:: arguments.every]]
        suites[suite.name] = outcomes
        print(
            f"| {suite.name} | {len(outcomes)} | {sum(each.decided for each in outcomes)}",
            f"| {sum(each.wrong for each in outcomes)}",
            f"| {sum(each.seconds for each in outcomes):.1f} |",
            flush=True,
        )
    if arguments.plot:
        plot(suites, arguments.plot)
    print(f"\nThe largest process took {peak_megabytes():.0f} MB.")
    return any(each.wrong for outcomes in suites.values() for each in outcomes)


if __name__ == "__main__":
    sys.exit(main())
