"""The interpreter never forks. A process of Partita's own holds the networks, and forks for it."""

import os
import signal
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import partita
import pytest
from program import MODELS, process_status, save_network, wait_for, workers
from studies import ENVIRONMENT

DENSE = MODELS / "dense.onnx"


def python(code, **options):
    start = f"import os, numpy as np, partita\nnetwork = partita.load({str(DENSE)!r})\n"
    start += (
        "def ask(): return partita.verify(network, np.zeros(784), epsilon=1e-4, timeout=9).status\n"
    )
    command = [sys.executable, "-c", start + code]
    run = subprocess.run(
        command, env=ENVIRONMENT, capture_output=True, text=True, timeout=100, **options
    )
    assert run.returncode == 0, run.stderr
    return run.stdout.split()


def hosts():
    children = workers(SimpleNamespace(pid=os.getpid()))
    return [
        pid for pid in children if os.path.realpath(f"/proc/{pid}/exe").endswith("partita-host")
    ]


def test_queries_end_while_another_thread_multiplies_matrices():
    code = """
import threading
def multiply(matrix=np.ones((600, 600))):
    while not done:
        matrix @ matrix
done = False
thread = threading.Thread(target=multiply)
thread.start()
print(*{ask() for _ in range(50)})
done = True
"""
    assert python(code) == ["verified"]


def test_no_handler_of_a_fork_runs():
    code = """
import ctypes
handler = ctypes.CFUNCTYPE(None)(lambda: os.write(1, b"forked "))
assert getattr(ctypes.CDLL(None), "__register_atfork")(handler, None, None, None) == 0
print(ask())
"""
    assert python(code) == ["verified"]


def test_a_forked_interpreter_uses_its_parents_networks():
    code = """
import multiprocessing
def task(_): return ask()
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(*set(pool.map(task, range(8))), ask())
"""
    assert python(code) == ["verified", "verified"]


def test_the_host_ends_with_the_interpreter():
    (host,) = python("print(partita._host.host()._process, flush=True); os._exit(0)")
    wait_for(lambda: process_status(host) is None)


def test_a_network_outlasts_its_file_and_the_host_but_not_both(tmp_path):
    file = save_network(tmp_path / "m.onnx", [np.eye(2)])
    network = partita.load(file)

    def status():
        return partita.verify(network, [3, 2], 0, epsilon=0.1).status

    def kill_host():
        (host,) = hosts()
        os.kill(host, signal.SIGKILL)
        wait_for(lambda: process_status(host) is None)

    kill_host()
    assert status() == "verified"
    save_network(file, [-np.eye(2)])
    assert status() == "verified"
    kill_host()
    for _ in range(2):
        with pytest.raises(partita.InputError, match="Load it again"):
            status()


def test_files_are_found_as_the_caller_finds_them(tmp_path, monkeypatch):
    network = partita.load(save_network(tmp_path / "m.onnx", [np.eye(2)]))
    (tmp_path / "s.csv").write_text("0,3,2\n")
    monkeypatch.chdir(tmp_path)
    assert partita.certify(network, "s.csv", epsilon=0.1).all_verified
    with (tmp_path / "s.csv").open() as file:
        assert partita.certify(network, f"/dev/fd/{file.fileno()}", epsilon=0.1).all_verified


def test_files_follow_a_later_umask(tmp_path):
    code = """
ask()
os.umask(0o077)
partita.certify(network, np.zeros((1, 784)), epsilon=1e-4, results="r.jsonl")
print(oct(os.stat("r.jsonl").st_mode & 0o777))
"""
    assert python(code, cwd=tmp_path) == ["0o600"]


def test_a_load_that_was_interrupted_holds_nothing_up(tmp_path):
    code = """
import signal
os.mkfifo("slow.onnx")
writer = os.open("slow.onnx", os.O_RDWR)
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.2)
try:
    partita.load("slow.onnx")
except KeyboardInterrupt:
    print(ask())
"""
    assert python(code, cwd=tmp_path) == ["verified"]


def test_the_call_right_after_a_kill_starts_another_host():
    code = """
for _ in range(5):
    os.kill(partita._host.host()._process, 9)
    print(ask())
"""
    assert python(code) == ["verified"] * 5
