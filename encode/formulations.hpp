#pragma once

#include "encode/encoding.hpp"

namespace partita {

/// Adds the rows, and any further columns, that tie an unstable ReLU's columns to its inputs.
/// Throws InputError if the non-lifted formulation's rows would not fit in memory.
void formulate(const Blueprint& blueprint, const EncodedRelu& relu, Encoding& encoding);

/// Throws InputError unless a non-lifted neuron's 2^`groups` rows fit beside those already there.
void check_non_lifted_size(int groups, std::size_t rows_so_far);

}  // namespace partita
