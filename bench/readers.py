"""Measures how reading grows with the input, and what it costs to refuse one past a limit.

    readers.py

It makes its own files, and runs the whole program on each, under a cap on its address space.
"""

import gzip
import io
import json
import struct
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Callable, Sequence
from contextlib import chdir
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import onnx
from onnx import helper, numpy_helper
from PIL import Image
from program import PROGRAM

CAP_BYTES = 2 << 30
PIXELS = 784
RANDOM = np.random.default_rng(0)


class Cost(NamedTuple):
    status: int
    seconds: float
    megabytes: float
    message: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def measure(words: str) -> Cost:
    command = ["time", "-qo", "cost", "-f", "%U %S %M", "prlimit", f"--as={CAP_BYTES}"]
    run = subprocess.run([*command, str(PROGRAM), *words.split()], capture_output=True, text=True)
    user, system, kilobytes = map(float, Path("cost").read_text().split())
    return Cost(run.returncode, user + system, kilobytes / 1024, run.stderr.strip())


def save_chain(operator: str, shape: Sequence[int], weights: Sequence[int], depth: int = 1) -> str:
    """Random layers with ReLUs, as m.onnx."""
    nodes, stored = [], []
    for i in range(depth):
        stored.append(numpy_helper.from_array(RANDOM.random(weights, np.float32), f"w{i}"))
        nodes.append(helper.make_node(operator, [f"x{i}", f"w{i}"], [f"s{i}"]))
        nodes.append(helper.make_node("Relu", [f"s{i}"], [f"x{i + 1}"]))
    first = helper.make_tensor_value_info("x0", onnx.TensorProto.FLOAT, shape)
    last = helper.make_tensor_value_info(f"x{depth}", onnx.TensorProto.FLOAT, None)
    graph = helper.make_graph(nodes, "chain", [first], [last], stored)
    onnx.save(helper.make_model(graph, opset_imports=[helper.make_opsetid("", 18)]), "m.onnx")
    return "inspect m.onnx"


def as_samples(contents: bytes, inputs: int = PIXELS, classes: int = 10) -> str:
    save_chain("MatMul", [1, inputs], [inputs, classes])
    Path("samples").write_bytes(contents)
    return "eval m.onnx --samples samples --index 0"


def as_property(assertions: str, inputs: int = 1) -> str:
    """The inputs run from 0 to 1, and the output is never below 0."""
    save_chain("MatMul", [1, inputs], [inputs, 1])
    box = (f"(declare-const X_{i} Real)(assert (<= 0 X_{i} 1))\n" for i in range(inputs))
    Path("p.vnnlib").write_text("".join(box) + "(declare-const Y_0 Real)" + assertions)
    return "verify m.onnx p.vnnlib --threads 1"


def table(rows: int, divisor: int) -> str:
    lines = [",".join(f"{x / divisor:.17g}" for x in RANDOM.integers(256, size=PIXELS)) + "\n"]
    return as_samples("".join(lines * rows).encode())


def array(rows: int) -> str:
    np.save(stream := io.BytesIO(), RANDOM.integers(256, size=(rows, PIXELS), dtype=np.uint8))
    return as_samples(stream.getvalue())


def named_columns(count: int) -> str:
    names = [f"c{k}" for k in range(count)]
    as_samples(f"{','.join(names)}\n{','.join('0' * count)}\n".encode(), count)
    Path("scale.csv").write_text("".join(f"{name},1\n" for name in reversed(names)))
    return "verify m.onnx --samples samples --scale scale.csv --epsilon 0 --threads 1"


def named_classes(count: int) -> str:
    names = [f"c{k}" for k in range(count)]
    rows = "x,label\n" + "".join(f"0.5,{name}\n" for name in names) * 100
    return f"{as_samples(rows.encode(), 1, count)} --classes {','.join(names)}"


def images(count: int) -> str:
    save_chain("MatMul", [1, PIXELS], [PIXELS, 10])
    for k in range(count):
        Path("test", str(k % 10)).mkdir(parents=True, exist_ok=True)
        pixels = RANDOM.integers(256, size=(28, 28), dtype=np.uint8)
        Image.fromarray(pixels).save(f"test/{k % 10}/{k}.jpg")
    return "eval m.onnx --samples test --index 0"


def alternatives(count: int) -> str:
    return as_property(f"(assert (or {' '.join(f'(<= Y_0 -{k + 1})' for k in range(count))}))")


def categories(count: int) -> str:
    groups = "".join(f"(assert (or (= X_{i} 0) (= X_{i} 1)))" for i in range(count))
    return as_property(groups + "(assert (<= Y_0 -1))", count)


def results(count: int) -> str:
    as_samples(b"1\n" * count, 1)
    measure("verify m.onnx --samples samples --epsilon 0 --index 0 --results run.jsonl")
    header, record = map(json.loads, Path("run.jsonl").read_text().splitlines())
    lines = [
        header | {"selected": f"0-{count - 1}"},
        *(record | {"index": k} for k in range(count)),
    ]
    text = "".join(json.dumps(line, separators=(",", ":")) + "\n" for line in lines)
    Path("run.jsonl").write_text(text)
    return "report run.jsonl --html run.html"


#: The usual size of each, and what makes the files of a size and gives the command.
GROWTH: dict[str, tuple[int, Callable[[int], str]]] = {
    "weights in 4 dense layers": (
        640_000,
        lambda n: save_chain("MatMul", [1, (k := round((n / 4) ** 0.5))], [k, k], 4),
    ),
    "pixels under 2 convolutions of 32 channels": (
        4096,
        lambda n: save_chain("Conv", [1, 32, *[round(n**0.5)] * 2], [32, 32, 3, 3], 2),
    ),
    "dense layers of 8": (1000, partial(save_chain, "MatMul", [1, 8], [8, 8])),
    "CSV rows of 784 bytes": (10_000, partial(table, divisor=1)),
    "CSV rows of 784 decimals": (1000, partial(table, divisor=255)),
    "`.npy` rows of 784 bytes": (10_000, array),
    "named columns, with a scale for each": (10_000, named_columns),
    "named classes, with 100 rows each": (1000, named_classes),
    "JPEG files in class folders": (1000, images),
    "inputs of a property": (30_000, partial(as_property, "(assert (<= Y_0 -1))")),
    "conjunctions": (10_000, alternatives),
    "categories": (1000, categories),
    "results, as an HTML report": (10_000, results),
}


def replaced(command: str, file: str, size: int, packed: bool = False) -> str:
    """The file becomes this many zeros. Packed, it is many gzip members, so no trailer tells."""
    with Path(file).open("wb") as stream:
        if packed:
            stream.write(gzip.compress(bytes(1 << 24)) * (size >> 24))
        else:
            stream.truncate(size)
    return command


def npy_header(shape: tuple[int, ...]) -> bytes:
    header = {"descr": "|u1", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(stream := io.BytesIO(), header)
    return stream.getvalue()


def vast_image(kind: str) -> str:
    """Its header claims 60,000 pixels each way."""
    Image.new("L", (28, 28)).save(stream := io.BytesIO(), kind)
    image = bytearray(stream.getvalue())
    if kind == "PNG":
        struct.pack_into(">II", image, 16, 60_000, 60_000)
        struct.pack_into(">I", image, 29, zlib.crc32(image[12:29]))
    else:
        struct.pack_into(">HH", image, image.index(b"\xff\xc0") + 5, 60_000, 60_000)
    return as_samples(bytes(image))


def vast_scale() -> str:
    as_samples(b"1\n", 1)
    Path("scale.csv").write_text("1\n" * 11_000_000)
    return "verify m.onnx --samples samples --scale scale.csv --epsilon 0"


def many_parts() -> str:
    parts = " ".join(f"(= X_0 {k / 128})" for k in range(101))
    as_property(f"(assert (or {parts}))")
    return "monotone m.onnx p.vnnlib --increasing 0"


PAST_LIMITS: dict[str, Callable[[], str]] = {
    "A model of 3 GiB": lambda: replaced("inspect m.onnx", "m.onnx", 3 << 30),
    "The same, gzipped": lambda: replaced("inspect m.onnx", "m.onnx", 3 << 30, packed=True),
    "A model of 200,000 nodes": partial(save_chain, "MatMul", [1, 1], [1, 1], 100_000),
    "A tensor of 4 billion elements": partial(save_chain, "Conv", [1, 1, 2**16, 2**16], [1] * 4),
    "Samples of 2 GiB": lambda: replaced(as_samples(b""), "samples", 2 << 30),
    "Those, gzipped": lambda: replaced(as_samples(b""), "samples", 2 << 30, packed=True),
    "11 million samples": lambda: as_samples(b"1\n" * 11_000_000, 1),
    "A row of 11 million cells": lambda: as_samples(b"1," * 11_000_000),
    "An array of a trillion values": lambda: as_samples(npy_header((10**9, PIXELS))),
    "A PNG of 3.6 billion pixels": partial(vast_image, "PNG"),
    "A JPEG of 3.6 billion pixels": partial(vast_image, "JPEG"),
    "11 million scales": vast_scale,
    "A property of 300 MiB": lambda: replaced(as_property(""), "p.vnnlib", 300 << 20),
    "One of 5 GiB, gzipped": lambda: replaced(as_property(""), "p.vnnlib", 5 << 30, packed=True),
    "A million levels of nesting": lambda: as_property("(assert " + "(not " * 10**6),
    "17 million symbols": lambda: as_property("(assert (<= Y_0 (+ " + "1 " * 17_000_000 + ")))"),
    "2^61 conjunctions": lambda: as_property("(assert (or (<= Y_0 1) (>= Y_0 2)))" * 61),
    "A constant of 1e6 bits": lambda: as_property(f"(assert (<= Y_0 (* {'1e300 ' * 1000})))"),
    "A trend over 101 boxes": many_parts,
}


def cost_of(make: Callable[[], str]) -> Cost:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        return measure(make())


def main() -> int:
    faults = []
    print("| Input | At this size | At ten times it |\n|---|---|---|")
    for name, (size, make) in GROWTH.items():
        costs = [cost_of(partial(make, count)) for count in (size, 10 * size)]
        print(f"| {size:,} {name} | {costs[0]} | {costs[1]} |", flush=True)
        faults += [f"{name}: {cost.message}" for cost in costs if cost.status > 1]
    print("\n| Input | Refused in | Message |\n|---|---|---|")
    for name, make_vast in PAST_LIMITS.items():
        cost = cost_of(make_vast)
        print(f"| {name} | {cost} | {cost.message} |", flush=True)
        faults += [f"{name}: status {cost.status}"] if cost.status != 2 else []
    print(*faults, sep="\n", file=sys.stderr)
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
