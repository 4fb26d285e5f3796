#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "bounds/moves.hpp"
#include "encode/groups.hpp"
#include "encode/linear_model.hpp"

namespace partita {

constexpr int no_column = -1;

/// A neuron's value in a model: `constant + plus - minus`, where each column may be absent.
struct NeuronValue {
    double constant = 0;
    int plus = no_column;
    int minus = no_column;
};

/// An unstable ReLU whose sum z is `output - slack`, with output = relu(z) and slack = relu(-z).
struct EncodedRelu {
    int neuron = 0;
    /// The start of the names of its columns and rows.
    std::string name;
    int output = no_column;
    int slack = no_column;
    /// The binary that is 1 if the neuron is active. Hinges and slivers have none.
    int is_active = no_column;
};

/// A column that holds a group's sum while its neuron is on the given sides, and 0 otherwise.
struct GroupColumn {
    int column = 0;
    int neuron = 0;
    int group = 0;
    bool while_active = true;
    bool while_inactive = true;
};

/// A column that is at least the square of an input's move in an l2 ball of radius 1.
struct SquareColumn {
    int column = 0;
    int input = 0;
    double centre = 0;
    double per_unit = 0;

    [[nodiscard]] double move_at(double value) const { return per_unit * (value - centre); }
};

/// What a model is built from.
struct Blueprint {
    const FlatGraph& graph;
    /// Bounds over the whole region.
    const NeuronBounds& proven;
    /// The same or narrower: the model admits just the points that satisfy these too.
    const NeuronBounds& assumed;
    /// By neuron. Those without groups, or beyond the end, get big-M.
    std::span<const GroupedSum> sums;
    Formulation formulation = Formulation::big_m;
    /// By neuron, for cuts. May be empty.
    std::span<const MoveBounds> moves;
};

/// Part of a network over a region, as a MILP.
struct Encoding {
    LinearModel model;
    /// By neuron. Meaningful for the inputs and for what was encoded.
    std::vector<NeuronValue> values;
    std::vector<char> is_encoded;
    /// In the order of their neurons.
    std::vector<EncodedRelu> relus;
    std::vector<GroupColumn> group_columns;
    std::vector<SquareColumn> squares;

    [[nodiscard]] Expression expression(SparseMatrix::Row terms) const;
    /// Null unless the neuron is one of `relus`.
    [[nodiscard]] const EncodedRelu* relu_of(int neuron) const;
    [[nodiscard]] int binary_count() const;
};

/// Encodes the neurons in `wanted` and all that they depend on.
Encoding encode(const Blueprint& blueprint, std::span<const int> wanted);

/// Each neuron's value at a point of the model.
std::vector<double> values_at(const Encoding& encoding, std::span<const double> point);

/// The network's input at a point of the model.
std::vector<double> input_at(const FlatGraph& graph, const Encoding& encoding,
                             std::span<const double> point);

/// The point of the model at which the network has this activity.
std::vector<double> point_at(const Blueprint& blueprint, const Encoding& encoding,
                             const Activity& activity);

}  // namespace partita
