#include "verify/search/subproblem.hpp"

namespace partita {

double Subproblem::bound() const {
    double highest = -infinity;
    for (const ObjectiveBound& own : open) {
        highest = std::max(highest, own.bound);
    }
    return highest;
}

Subproblem Subproblem::half(Split split, bool is_above) const {
    Subproblem half{.trail = trail.deciding(split.neuron, is_above, split.level),
                    .open = open,
                    .history = history};
    half.ranges.reserve(ranges.size() + 1);
    half.ranges = ranges;
    const auto known = std::ranges::find(half.ranges, split.neuron, &Narrowing::neuron);
    Narrowing& own =
        known != half.ranges.end() ? *known : half.ranges.emplace_back(Narrowing{split.neuron});
    own.range.narrow(is_above ? -1 : 1, is_above ? -split.level : split.level);
    return half;
}

NeuronBounds Subproblem::within(NeuronBounds root) const {
    root.trail = trail;
    for (const Narrowing& own : ranges) {
        root.sums[own.neuron].narrow(own.range);
    }
    return root;
}

std::size_t Subproblem::bytes() const {
    // With the allocator's share, and that of the polygons which are new here.
    constexpr std::size_t overhead = 1024;
    return overhead + ranges.capacity() * sizeof(Narrowing) + start.capacity();
}

}  // namespace partita
