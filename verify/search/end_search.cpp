#include "verify/search/end_search.hpp"

#include <atomic>

#include "graph/threads.hpp"

namespace partita {
namespace {

/// The workers take whole sites if each gets this many. Otherwise they share each site's rounds.
constexpr int sites_per_worker = 4;

/// Where each site's ends start, and the end of the last. One with too few to fill a batch with
/// their children takes the next ones along.
std::vector<std::size_t> starts_of_sites(const FlatGraph& graph, std::span<const Objective> ends) {
    std::vector<std::size_t> starts{0};
    for (std::size_t k = 1; k <= ends.size(); ++k) {
        if (k == ends.size() ||
            (k >= starts.back() + lane_count / 2 &&
             graph.cone_order(ends[k].neuron) != graph.cone_order(ends[k - 1].neuron))) {
            starts.push_back(k);
        }
    }
    return starts;
}

void search_site(const PackedGraph& packed, const NeuronBounds& bounds,
                 std::span<const Objective> ends, const EndSearch& plan,
                 std::span<ProvenRange> ranges) {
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
}

}  // namespace

std::vector<ProvenRange> search_ends(const PackedGraph& packed, const NeuronBounds& bounds,
                                     std::span<const Objective> ends, const EndSearch& plan,
                                     const Deadline& deadline) {
    std::vector<ProvenRange> ranges(ends.size());
    const std::vector<std::size_t> starts = starts_of_sites(packed.graph(), ends);
    const auto search = [&](int site, const EndSearch& own_plan) {
        const std::size_t count = starts[site + 1] - starts[site];
        search_site(packed, bounds, ends.subspan(starts[site], count), own_plan,
                    std::span(ranges).subspan(starts[site], count));
    };
    const int sites = static_cast<int>(starts.size()) - 1;
    if (worker_count() == 1 || sites < sites_per_worker * worker_count()) {
        for (int site = 0; site < sites && plan.goes_on(0); ++site) {
            search(site, plan);
        }
        return ranges;
    }
    std::atomic<int> nodes = 0;
    EndSearch quiet = plan;
    quiet.goes_on = [&](int more) {
        nodes += more;
        return !deadline.passed();
    };
    parallel_for(sites, [&](int site, int) {
        if (!deadline.passed()) {
            with_threads(1, [&] { search(site, quiet); });
        }
    });
    plan.goes_on(nodes);
    return ranges;
}

}  // namespace partita
