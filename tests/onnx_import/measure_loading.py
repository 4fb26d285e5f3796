"""Prints the table of loading times in docs/onnx.md. Run `./dev test` first, for the probe."""

import numpy as np
from onnx_probe import ROOT, make_model, node, probe

RNG = np.random.default_rng(0)


def chain(op_type, shape, weight_shape, depth, **attributes):
    nodes, weights = [node("Identity", "x", "r0")], {}
    for i in range(depth):
        weights[f"w{i}"] = RNG.normal(size=weight_shape).astype("f4")
        nodes.append(node(op_type, f"r{i} w{i}", f"s{i}", **attributes))
        nodes.append(node("Relu", f"s{i}", f"r{i + 1}"))
    return make_model(nodes, shape, weights, f"r{depth}")


def convolutions(side):
    return chain("Conv", [1, 8, side, side], [8, 8, 3, 3], 2, pads=[1] * 4)


def main():
    cifar = ROOT.parent / "shared" / "data" / "paper" / "cifar10_cnn2.onnx"
    models = {"The paper's `cifar10_cnn2`": cifar} if cifar.exists() else {}
    for width in (400, 1265):
        models[f"4 dense layers of {width}"] = chain("Gemm", [1, width], [width, width], 4)
    for side in (32, 100):
        models[f"2 convolutions, 8 channels, {side} x {side}"] = convolutions(side)
    for depth in (1000, 10000):
        models[f"{depth:,} dense layers of 8"] = chain("Gemm", [1, 8], [8, 8], depth)
    for name, model in models.items():
        result = sorted((probe(model) for _ in range(3)), key=lambda run: run["seconds"])[1]
        nonzeros = sum(term["nonzeros"] for layer in result["layers"] for term in layer["terms"])
        print(f"| {name} | {nonzeros:,} | {result['seconds']:.3f} | {result['megabytes']:.0f} |")


if __name__ == "__main__":
    main()
