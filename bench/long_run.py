"""Measures what a run over 10,000 samples adds to its queries, and what a second job gains.

The samples are those of models/, repeated. Run it on an idle machine with at least two cores.
"""

import contextlib
import json
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from program import PROGRAM

ROOT = Path(__file__).resolve().parents[1]


@dataclass
class Measurement:
    wall_seconds: float
    query_seconds: float
    program_cpu_seconds: float
    # Resident megabytes of the program, and of its workers together, every 50 ms while they work.
    memory: list[tuple[float, float]]


def resident_megabytes(pid: int) -> float:
    fields = Path(f"/proc/{pid}/status").read_text().partition("VmRSS:")[2].split()
    return int(fields[0]) / 1024 if fields else 0


def status_fields(pid: int) -> list[str]:
    return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()


def children(parent: int) -> list[int]:
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if int(status_fields(int(folder.name))[1]) == parent:
                found.append(int(folder.name))
    return found


def measure(command: list[str], results: Path, count: int) -> Measurement:
    results.unlink(missing_ok=True)
    memory: list[tuple[float, float]] = []
    workers: list[int] = []
    start = time.monotonic()
    with subprocess.Popen([*command, "--results", results], stdout=subprocess.DEVNULL) as process:
        while (fields := status_fields(process.pid))[0] != "Z":
            workers = workers or children(process.pid)
            with contextlib.suppress(OSError):
                sizes = [resident_megabytes(pid) for pid in [process.pid, *workers]]
                if workers and all(sizes):
                    memory.append((sizes[0], sum(sizes[1:])))
            time.sleep(0.05)
        wall_seconds = time.monotonic() - start
    with results.open() as lines:
        seconds = [json.loads(line)["seconds"] for line in list(lines)[1:]]
    if len(seconds) != count:
        raise SystemExit(f"the run answered {len(seconds)} of {count} samples")
    ticks = int(fields[11]) + int(fields[12])
    return Measurement(wall_seconds, sum(seconds), ticks / os.sysconf("SC_CLK_TCK"), memory)


def report(model: str, epsilon: str, count: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        samples, results = Path(folder, "samples.csv"), Path(folder, "results.jsonl")
        rows = (ROOT / "models" / "samples.csv").read_text().splitlines(keepends=True)
        samples.write_text("".join(rows[i % len(rows)] for i in range(count)))
        command = [str(PROGRAM), "verify", str(ROOT / "models" / model), "--samples", str(samples)]
        command += ["--divide-by", "255", "--clip", "0,1", "--epsilon", epsilon]
        command += ["--json", "--quiet", "--threads", "1"]
        one, two = (measure([*command, "--jobs", jobs], results, count) for jobs in "12")
        megabytes = results.stat().st_size / 2**20

    print(f"{model} at {epsilon}: {count} queries of {1000 * one.query_seconds / count:.2f} ms")
    overhead = 1000 * (one.wall_seconds - one.query_seconds) / count
    print(f"  overhead a query, with loading and the results file: {overhead:.2f} ms")
    print(f"  CPU time a query outside the worker: {1000 * one.program_cpu_seconds / count:.2f} ms")
    for name, place in [("after a tenth of the run", len(one.memory) // 10), ("at its end", -1)]:
        print("  memory {}: program {:.1f} MB, worker {:.1f} MB".format(name, *one.memory[place]))
    print(f"  results file: {megabytes:.1f} MB")
    print(
        f"  --jobs 1: {one.wall_seconds:.1f} s, --jobs 2: {two.wall_seconds:.1f} s, "
        f"ratio {one.wall_seconds / two.wall_seconds:.2f}"
    )


def main() -> None:
    # The shortest queries show the overhead most, and longer ones are the usual case.
    report("dense.onnx", "0.01", 10_000)
    report("conv.onnx", "0.04", 2_000)


if __name__ == "__main__":
    main()
