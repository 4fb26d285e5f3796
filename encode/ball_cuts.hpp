#pragma once

// Rows for a ReLU over an l1 ball within a box.
//
// Let its sum be z <= z0 + sum(g[j] d[j]), where d[j] in [0, D[j]] is the radius spent on one
// input in one direction, and sum(d) <= R. For any price p >= 0, and with s the neuron's binary,
//
//     relu(z) <= (z0 + p R) s + sum over g[j] > p of (g[j] - p) min(d[j], D[j] s)
//                             - sum over g[j] < p of (p - g[j]) max(0, d[j] - D[j] (1 - s)),
//
// as setting s to 0 and to 1 shows. Either argument of each min and max gives a linear row. In the
// first layer z equals its bound, and these rows with those for relu(-z) describe the neuron's
// convex hull. Deeper neurons take their bounds from the blueprint's moves.

#include <optional>

#include "encode/cuts.hpp"

namespace partita {

/// For each first-layer neuron, the row that interpolates the ReLU between the ball's centre and
/// vertices.
std::vector<Row> ball_interpolation_rows(const Blueprint& blueprint, const Encoding& encoding);

/// The row that `point` violates most, if by more than `least_violation`.
std::optional<ProvenRelation> most_violated_ball_cut(const Blueprint& blueprint,
                                                     const Encoding& encoding,
                                                     const EncodedRelu& relu,
                                                     std::span<const double> point,
                                                     double least_violation);

}  // namespace partita
