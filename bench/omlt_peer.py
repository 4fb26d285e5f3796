"""The l1 optimal adversary of a dense network, by OMLT's partition formulation and `cbc`."""

import time
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import pyomo.environ as pyo
from omlt import OmltBlock
from omlt.neuralnet import NetworkDefinition, ReluPartitionFormulation
from omlt.neuralnet.layer import DenseLayer, InputLayer
from onnx.numpy_helper import to_array
from replay import Floats


def network_within(file: Path, lower: Floats, upper: Floats) -> Any:
    """For a chain of Gemm nodes with transposed weights, as PyTorch exports it."""
    graph = onnx.load(file).graph
    tensors = {tensor.name: to_array(tensor).astype(np.float64) for tensor in graph.initializer}
    gemms = [node for node in graph.node if node.op_type == "Gemm"]
    network = NetworkDefinition(scaled_input_bounds=dict(enumerate(zip(lower, upper, strict=True))))
    previous = InputLayer([len(lower)])
    network.add_layer(previous)
    for node in gemms:
        weights, bias = tensors[node.input[1]].T, tensors[node.input[2]]
        activation = "linear" if node is gemms[-1] else "relu"
        layer = DenseLayer([len(weights)], [len(bias)], weights, bias, activation=activation)
        network.add_layer(layer)
        network.add_edge(previous, layer)
        previous = layer
    return network


def solve(
    file: Path, sample: Floats, label: int, target: int, epsilon: float, timeout: float
) -> dict[str, Any]:
    """A record like Partita's, with two groups a neuron. Building the model is not timed."""
    model = pyo.ConcreteModel()
    model.net = OmltBlock()
    box = np.clip(sample - epsilon, 0, 1), np.clip(sample + epsilon, 0, 1)
    model.net.build_formulation(ReluPartitionFormulation(network_within(file, *box)))
    model.move = pyo.Var(range(len(sample)), bounds=(0, 1))
    model.ball = pyo.ConstraintList()
    for i, value in enumerate(sample):
        model.ball.add(model.net.inputs[i] - value <= model.move[i])
        model.ball.add(value - model.net.inputs[i] <= model.move[i])
    model.ball.add(sum(model.move.values()) <= epsilon)
    model.negated_margin = pyo.Objective(expr=model.net.outputs[label] - model.net.outputs[target])

    cbc = pyo.SolverFactory("cbc")
    start = time.perf_counter()
    answer = cbc.solve(
        model, options={"sec": timeout, "timeMode": "elapsed", "ratio": 1e-4}, load_solutions=False
    )
    seconds = time.perf_counter() - start
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    cbc.solve(model)
    optimal = answer.solver.termination_condition == pyo.TerminationCondition.optimal
    return {
        "status": "optimal" if optimal else "timeout",
        "root_bound": -pyo.value(model.negated_margin),
        "nodes": int(answer.solver.statistics.branch_and_bound.number_of_bounded_subproblems or 0),
        "seconds": seconds,
    }
