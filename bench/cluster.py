"""Measures what one Dask task costs the calling process, the scheduler and a worker.

    cluster.py [SAMPLES]

It needs the Python package with its `dask` extra. The queries are as easy as can be, so nearly all
of the time is overhead.
"""

import os
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import distributed
import numpy as np
import partita

MODELS = Path(__file__).resolve().parents[1] / "models"


def cpu_seconds() -> float:
    """Of this process, and of the children that it has waited for."""
    return sum(os.times()[:4])


def measure(client: distributed.Client, count: int) -> None:
    rows = np.resize(np.loadtxt(MODELS / "samples.csv", delimiter=","), (count, 785))

    def clocks() -> list[float]:
        workers = sum(client.run(cpu_seconds).values())
        return [cpu_seconds(), client.run_on_scheduler(cpu_seconds), workers, time.perf_counter()]

    with tempfile.TemporaryDirectory() as folder:
        before = clocks()
        partita.certify(
            MODELS / "dense.onnx",
            rows[:, 1:] / 255,
            rows[:, 0],
            epsilon=0.001,
            results=Path(folder, "run.jsonl"),
            client=client,
            quiet=True,
        )
        spent = np.subtract(clocks(), before)
    for name, seconds in zip(["Caller", "Scheduler", "Worker", "Wall clock"], spent, strict=True):
        print(f"{name}: {seconds / count * 1000:.1f} ms a task")


def main() -> None:
    with socket.create_server(("127.0.0.1", 0)) as unused:
        port = unused.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["distributed.cli.dask_worker", address, "--nthreads", "1", "--no-nanny"]
    commands = [["distributed.cli.dask_scheduler", "--port", str(port)], worker, worker]
    processes = [
        subprocess.Popen([sys.executable, "-m", *command, *common], stderr=subprocess.DEVNULL)
        for command in commands
    ]
    try:
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=60)
            measure(client, int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
    finally:
        for process in processes:
            process.kill()
            process.wait()


if __name__ == "__main__":
    main()
