#include "verify/search/end_search.hpp"

#include "graph/threads.hpp"

namespace partita {

std::vector<ProvenRange> search_ends(const PackedGraph& packed, const NeuronBounds& bounds,
                                     std::span<const Objective> ends, const EndSearch& plan) {
    std::vector<ProvenRange> ranges(ends.size());
    if (ends.empty() || !plan.goes_on(0)) {
        return ranges;
    }
    auto branchers = one_per_worker<NeuronBrancher>(packed, bounds, ends, plan.tactics);
    Search trees{std::span(branchers)};
    for (std::int64_t left = plan.nodes_per_end * std::ssize(ends);
         left > 0 && !trees.is_exhausted();) {
        const Search::Round round = trees.grow(plan.enough);
        std::ranges::for_each(round.stuck, std::bind_front(&Search::retire_all, &trees));
        left = plan.goes_on(round.nodes) ? left - round.nodes : 0;
    }
    for (int k = 0; k < std::ssize(ends); ++k) {
        ranges[k].take(1, trees.proven(k));
    }
    return ranges;
}

}  // namespace partita
