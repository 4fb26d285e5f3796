"""Folders, pipes, gzip and size limits, on the program's property file, whose limit is 256 MiB."""

import gzip
import os
import resource
import subprocess
from pathlib import Path

import pytest
from program import PROGRAM

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "tests" / "cases"
HOLDS = (CASES / "or_then_assert.vnnlib").read_bytes()
# Without its last line, the property is violated.
START, END = HOLDS.rstrip().rsplit(b"\n", 1)
MIB = 2**20


def limit_memory():
    resource.setrlimit(resource.RLIMIT_DATA, (200 * MIB, 200 * MIB))


def verify(file, **options):
    arguments = [PROGRAM, "verify", CASES / "tent.onnx", file]
    done = subprocess.run(arguments, capture_output=True, timeout=60, **options)
    return done.returncode, done.stderr.decode()


@pytest.mark.parametrize(
    "content",
    [HOLDS, gzip.compress(HOLDS), gzip.compress(START) + gzip.compress(END) + b"\0" * 9],
    ids=["plain", "gzip", "two members and padding"],
)
def test_a_file_is_read_whole(tmp_path, content):
    (tmp_path / "p").write_bytes(content)
    assert verify(tmp_path / "p")[0] == 0


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_pipe_is_read_whole(pack):
    arguments = [PROGRAM, "eval", CASES / "tent.onnx", "--json", "--samples", "/dev/stdin"]
    done = subprocess.run(arguments, input=pack(b"0.25,0.5\n" * 10_000), capture_output=True)
    assert len(done.stdout.splitlines()) == 10_000, done.stderr


def test_a_gzip_file_that_is_not_whole_is_refused(tmp_path):
    packed = gzip.compress(HOLDS)
    broken = {packed[:size]: "cut off" for size in range(2, len(packed), 7)}
    broken[packed[:-8] + b"\0" * 4 + packed[-4:]] = "damaged"
    broken[gzip.compress(START) + END] = "damaged"
    for content, cause in broken.items():
        (tmp_path / "p").write_bytes(content)
        status, message = verify(tmp_path / "p")
        assert (status, cause in message) == (2, True), message


def test_what_is_no_file_is_named(tmp_path):
    for file, cause in [
        (tmp_path, "folder"),
        (os.devnull, "device"),
        (tmp_path / "p", "No such file"),
    ]:
        status, message = verify(file)
        assert (status, f"{file}: " in message, cause in message) == (2, True, True), message


def test_a_file_over_the_limit_is_refused_in_little_memory(tmp_path):
    with (tmp_path / "plain").open("wb") as plain:
        plain.truncate(256 * MIB + 1)
    # The trailer of the second states only its last member's size.
    (tmp_path / "packed").write_bytes(gzip.compress(bytes(257 * MIB), 1))
    (tmp_path / "members").write_bytes(gzip.compress(bytes(MIB)) * 5000)
    for name in ("plain", "packed", "members"):
        status, message = verify(tmp_path / name, preexec_fn=limit_memory)
        assert (status, "over the limit of 256 MiB" in message) == (2, True), message
