"""Runs Marabou and Partita on the same instances, each on one core, two instances at a time.

    marabou_peer.py [--timeout S] [--every K] SUITE...

It needs `pip install maraboupy`. A suite is what competition.py takes.
"""

import argparse
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from competition import Instance, Outcome, read_suite, run_instance
from replay import read_bytes


def run_marabou(instance: Instance, timeout: float) -> Outcome:
    """Its witnesses are not replayed, so it is wrong wherever it contradicts the label."""
    with tempfile.TemporaryDirectory() as folder:
        model, vnnlib = Path(folder, "model.onnx"), Path(folder, "property.vnnlib")
        model.write_bytes(read_bytes(instance.model))
        vnnlib.write_bytes(read_bytes(instance.vnnlib))
        command = [sys.executable, "-m", "maraboupy", str(model), str(vnnlib), "--verbosity", "0"]
        start = time.perf_counter()
        try:
            output = subprocess.run(command, capture_output=True, text=True, timeout=timeout)
            verdict = re.search(r"^(un)?sat$", output.stdout, re.MULTILINE)
            status = "error" if verdict is None else "verified" if verdict[1] else "violated"
        except subprocess.TimeoutExpired:
            status = "timeout"
        seconds = time.perf_counter() - start
    print(f"{instance.vnnlib.name}: Marabou: {status} in {seconds:.2f} s", file=sys.stderr)
    return Outcome(status, seconds, {status, instance.expected} == {"verified", "violated"})


def run_both(timeout: float, instance: Instance) -> tuple[Outcome, Outcome]:
    options = ["--timeout", str(timeout), "--threads", "1"]
    return run_marabou(instance, timeout), run_instance(instance, options)


def row(name: str, pairs: list[tuple[Outcome, Outcome]]) -> str:
    both = [(theirs, ours) for theirs, ours in pairs if theirs.decided and ours.decided]
    seconds = [sum(pair[side].seconds for pair in both) for side in (0, 1)]
    cells = [
        name,
        len(pairs),
        sum(theirs.decided for theirs, _ in pairs),
        sum(ours.decided for _, ours in pairs),
        len(both),
        *(f"{total:.1f}" for total in seconds),
        f"{seconds[0] / seconds[1]:.0f}" if both else "",
        sum(theirs.status == "error" for theirs, _ in pairs),
        " and ".join(str(sum(pair[side].wrong for pair in pairs)) for side in (0, 1)),
    ]
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("suites", nargs="+", type=Path)
    parser.add_argument("--timeout", type=float, default=60)
    parser.add_argument("--every", type=int, default=5)
    arguments = parser.parse_args()

    print("| Suite | Instances | Marabou | Partita | Both | Marabou s | Partita s | Ratio", end="")
    print(f" | Marabou's errors | Wrong |\n{'|---' * 10}|")
    everything = []
    with ThreadPoolExecutor(2) as pool:
        running = [
            pool.map(partial(run_both, arguments.timeout), read_suite(suite)[:: arguments.every])
            for suite in arguments.suites
        ]
        for suite, outcomes in zip(arguments.suites, map(list, running), strict=True):
            print(row(suite.name, outcomes), flush=True)
            everything += outcomes
    print(row("All", everything))


if __name__ == "__main__":
    main()
