"""Checks witnesses in onnxruntime, with nothing of Partita's but the witness file."""

import gzip
import re
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def read_bytes(file: Path) -> bytes:
    return gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()


@cache
def session(model: Path) -> Any:
    options = onnxruntime.SessionOptions()
    options.log_severity_level = 3
    options.intra_op_num_threads = 1
    # Side files are found only from a path.
    return onnxruntime.InferenceSession(
        read_bytes(model) if model.suffix == ".gz" else model, options
    )


def run(model: Path, witness: Path) -> tuple[Floats, Floats]:
    """The witness, and the model's outputs there, both flat."""
    tensor = np.load(witness)
    outputs = session(model).run(None, {session(model).get_inputs()[0].name: tensor})[0]
    return tensor.ravel().astype(np.float64), outputs.ravel().astype(np.float64)


def s_expressions(text: str) -> list[Any]:
    stack: list[list[Any]] = [[]]
    for token in re.findall(r"[()]|[^\s()]+", re.sub(r";.*", "", text)):
        if token == "(":
            stack.append([])
        elif token == ")":
            stack[-2].append(stack.pop())
        else:
            stack[-1].append(token)
    return stack[0]


def satisfies(vnnlib: Path, inputs: Floats, outputs: Floats) -> bool:
    """Whether every assert holds, for VNN-LIB 1.0 in the form that the competition uses.

    There is no tolerance, except that an input may be the float32 nearest to its bound.
    """

    def number(atom: Any) -> float:
        if isinstance(atom, list) and atom[0] == "+":
            return sum(map(number, atom[1:]))
        if atom[0] in "XY":
            return float((inputs if atom[0] == "X" else outputs)[int(atom[2:])])
        return float(atom)

    def holds(term: list[Any]) -> bool:
        if term[0] in ("and", "or"):
            return (all if term[0] == "and" else any)(map(holds, term[1:]))
        small, large = {"<=": term[1:], ">=": term[:0:-1]}[term[0]]
        rounded = np.float32(number(small)) == np.float32(number(large))
        return number(small) <= number(large) or ("X" in small + large and bool(rounded))

    commands = s_expressions(read_bytes(vnnlib).decode())
    return all(holds(command[1]) for command in commands if command[0] == "assert")
