#pragma once

#include <span>

#include "verify/milp/relaxation.hpp"

namespace partita {

/// A range to narrow by minimising and maximising an expression.
struct Probe {
    Expression expression;
    /// The allowance for the expression's own rounding.
    double error = 0;
    ProvenRange range;
    /// If a proof is wanted: where its evidence lies, which has the condition as a decision.
    proof::Trail trail;
    /// The ReLU whose sum it is, if any. That needs no more work once it is known to have one sign.
    std::optional<int> neuron;
    /// Optional: the range is only sought where this holds.
    std::optional<Row> condition;
    /// What the LPs of a neuron's probe showed, if the region has a ball.
    MoveBounds moves;
};

/// Narrows each range by up to two LPs, spread over the workers, each with its own time limit. An
/// LP is skipped if an earlier solution already reaches the end that it would move.
void probe(const Relaxation& relaxation, std::span<Probe> probes, const Deadline& deadline);

}  // namespace partita
