#pragma once

#include <optional>
#include <span>
#include <vector>

#include "graph/model.hpp"
#include "graph/region.hpp"

namespace partita {

/// A network's place among others that run side by side.
struct Member {
    /// It has no tail.
    Network network;
    /// For each of its inputs, the joined one that feeds it.
    std::vector<int> wiring;
    /// Set, in place of the wiring, if it only ever sees one point: the region's lower end, within
    /// its slack.
    std::optional<Region> point;
};

/// The wiring of a member that takes the first `size` inputs.
std::vector<int> in_order(int size);

/// One network that has the outputs of each member in turn. A layer that an earlier member computes
/// too is shared with it, and neurons that have counterparts in the first member become their
/// twins.
Network join(int input_size, std::span<const Member> members);

/// The networks of a question that has several, or one at several points.
struct Ensemble {
    /// As they were given, for telling whether a caller's network is among them.
    std::vector<Network> given;
    std::vector<Member> members;
    Network joined;
    /// For each value of a witness, its joined input, and the shape of them all.
    std::vector<int> witness_wiring;
    std::vector<std::int64_t> witness_shape;
};

/// The shape of a witness: that of the network's input, or flat if there are several inputs.
std::vector<std::int64_t> witness_shape(const Network& network);

}  // namespace partita
