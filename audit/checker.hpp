#pragma once

#include <atomic>

#include "audit/network.hpp"
#include "audit/reader.hpp"

namespace partita::audit {

/// Several checkers may share a proof. Each follows every step and believes every stated bound, but
/// works out only its own share of the leaves. The proof holds if none rejects it.
struct Share {
    int index = 0;
    int count = 1;
    /// The position of the earliest rejection, beyond which no checker needs to go.
    const std::atomic<std::uint64_t>* earliest_rejection = nullptr;
};

/// Reads the parts of a proof, and throws Rejection unless they refute every conjunction: show that
/// no point of its region has all of its margins at least zero, or above `level` if that is given.
void check_refutations(Reader& reader, const Network& network, const UnsafeSet& unsafe,
                       std::optional<double> level, Share share);

/// The margin of a constraint is at most `bound - form`, and at least `-far_bound - form`.
struct Margin {
    Form form;
    double bound = 0;
    double far_bound = 0;
};

class Knowledge;
Margin margin_of(const Constraint& constraint, const Knowledge& known);

}  // namespace partita::audit
