#pragma once

#include <functional>

#include "proof/lemma.hpp"
#include "verify/problem.hpp"

namespace partita {

/// Adds the margin of one of a conjunction's constraints to a leaf.
using CiteConstraint = std::function<void(int place, proof::Hints&)>;

/// The evidence that a conjunction cannot hold where `bound` keeps its goal below the level. It
/// splits the hinges until the goal is one margin, which then cancels against its constraint.
///
/// Gives the goal its lemmas too, on `later`, which goes on from `trail`.
proof::Evidence explain_goal(const FlatGraph& graph, const proof::Trail& trail,
                             const proof::Trail& later, const proof::Fact& bound,
                             const CiteConstraint& cite, Goal& goal);

}  // namespace partita
