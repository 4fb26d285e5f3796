#pragma once

#include "encode/encoding.hpp"

namespace partita {

/// Gives the inputs that are `needed` their columns, and the ball its row. An l2 ball gets a column
/// for each square, which only `violated_tangents` ties to its input.
void encode_region(const NeuronBounds& bounds, std::span<const char> needed, Encoding& encoding);

/// If the point's input is outside an l2 ball: the tangents to the squares at its image on the
/// sphere. Together they cut it off, and each goes on serving by itself.
std::vector<Row> violated_tangents(const NeuronBounds& bounds, const Encoding& encoding,
                                   std::span<const double> point);

}  // namespace partita
