#include "proof/evidence.hpp"

#include "proof/lemma.hpp"

namespace partita::proof {

Roster make_roster(const Trail& trail, std::span<const int> neurons, std::span<const Fact> rows) {
    Script roster;
    roster.list(neurons, [&](int neuron) { return trail.name(neuron); });
    roster.list(rows, [](const Fact& row) { return row ? row->number : 0; });
    // One empty lemma needs all the rows, so that each of the roster's leaves needs only that.
    Lemma all;
    for (const Fact& row : rows) {
        if (row) {
            all.script.needs.push_back(row);
            const bool is_later = !all.trail || row->trail.last()->depth > all.trail.last()->depth;
            all.trail = is_later ? row->trail : all.trail;
        }
    }
    if (all.trail) {
        roster.needs.push_back(std::make_shared<const Lemma>(std::move(all)));
    }
    return std::make_shared<const Script>(std::move(roster));
}

Evidence::Evidence(const Trail& trail, const Hints& hints) {
    if (!trail) {
        return;
    }
    auto leaf = std::make_shared<Node>();
    leaf->trail = trail;
    leaf->flags = static_cast<int>(hints.slopes) | (hints.roster ? audit::has_hints : 0) |
                  (hints.is_contradiction ? audit::is_contradiction : 0) |
                  (hints.hull.empty() ? 0 : audit::has_hull);
    leaf->roster = hints.roster;
    Script& rest = leaf->rest;
    rest.is_in_doubt = hints.is_in_doubt;
    rest.reserve(4 + hints.bytes.size() + 6 * hints.betas.size());
    rest.bytes(hints.bytes);
    const auto name = [&](const Weighted& weighted) { return trail.name(weighted.index); };
    rest.list(hints.betas, name);
    for (const Weighted& price : hints.betas) {
        rest.number(static_cast<float>(price.number));
    }
    rest.list(hints.fixed, name);
    for (const Weighted& fixed : hints.fixed) {
        rest.number(fixed.number);
    }
    if (!hints.hull.empty()) {
        rest.list(hints.hull, name);
        std::vector<std::uint8_t> bytes(hints.hull.size());
        std::ranges::transform(hints.hull, bytes.begin(), [](const Weighted& hint) {
            return byte_of(static_cast<float>(hint.number));
        });
        rest.bytes(bytes);
    }
    rest.whole(hints.cited.size());
    for (const auto& [fact, multiplier] : hints.cited) {
        rest.whole(fact ? fact->number : 0);
        rest.number(multiplier);
        if (fact) {
            rest.needs.push_back(fact);
        }
        rest.has_gap = rest.has_gap || !fact;
    }
    rest.whole(hints.constraints.size());
    for (const auto& [index, multiplier] : hints.constraints) {
        rest.whole(index);
        rest.number(multiplier);
    }
    rest.stow(trail.journal(), bytes_worth_stowing);
    node_ = std::move(leaf);
}

Evidence::Evidence(std::vector<Evidence> parts) {
    std::erase_if(parts, [](const Evidence& part) { return !part; });
    if (!parts.empty()) {
        node_ = parts.size() == 1 ? parts.front().node_
                                  : std::make_shared<const Node>(Node{.parts = std::move(parts)});
    }
}

Evidence Evidence::moved_to(const Trail& trail) const {
    Evidence moved;
    if (node_ && trail) {
        auto leaf = std::make_shared<Node>(*node_);
        leaf->trail = trail;
        moved.node_ = std::move(leaf);
    }
    return moved;
}

}  // namespace partita::proof
