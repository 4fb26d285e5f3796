#include "verify/proof/definitions.hpp"

#include <numeric>
#include <ranges>

namespace partita {
namespace {

using proof::Variable;

/// Has the checker work out every layer's intervals, and so the sums' offsets.
void ask_for_intervals(const FlatGraph& graph, proof::Trail& trail) {
    proof::Script steps;
    for (const FlatLayer& layer : graph.layers | std::views::drop(1)) {
        steps.code(audit::Step::intervals);
        steps.list(std::views::iota(layer.begin, layer.end), [&](int n) { return trail.name(n); });
        steps.whole(0);
    }
    trail = trail.then(std::move(steps));
}

/// Proves that each neuron's value is its image's, but for the folding errors, which the checker
/// adds up.
class FoldingLemmas {
public:
    /// After the kept layers, the merged graph's neurons are numbered `shift` higher.
    FoldingLemmas(const FlatGraph& network, const Folding& folding, int shift,
                  const proof::Trail& trail)
        : network_(network),
          first_(network.layers[folding.kept_layers].begin),
          trail_(trail),
          facts_(network.size()) {
        for (int n = first_; n < network.size(); ++n) {
            const auto [original, mirror] = folding.images[n];
            const Folding::Image image{original + shift, mirror < 0 ? mirror : mirror + shift};
            facts_[n] = {prove(n, image, 1), prove(n, image, -1)};
            for (const proof::Fact& fact : facts_[n]) {
                steps_.append(fact ? fact->script : proof::Script());
            }
        }
    }

    [[nodiscard]] const std::vector<std::array<proof::Fact, 2>>& facts() const { return facts_; }
    [[nodiscard]] const proof::Script& steps() const { return steps_; }

private:
    /// That `sign` times the value less its image is at most some bound. The first of the two is
    /// split: where it is zero, so is the bound, and elsewhere the two sums differ as their sources
    /// do.
    [[nodiscard]] proof::Fact prove(int neuron, Folding::Image image, double sign) const {
        const bool is_mirrored = image.mirror >= 0;
        proof::Form form(trail_);
        form.add(Variable::value, neuron, sign).add(Variable::value, image.original, -sign);
        proof::Hints when_zero;
        proof::Hints by_sums{.fixed = {{neuron, sign}, {image.original, is_mirrored ? 0 : -sign}}};
        if (is_mirrored) {
            form.add(Variable::value, image.mirror, -sign);
            when_zero.fixed = {{image.mirror, -sign}, {image.original, -sign}};
            by_sums.fixed.push_back({image.mirror, -sign});
        }
        network_.for_each_entry(network_.layer_of(neuron), neuron, [&](int source, double weight) {
            if (source >= first_) {
                by_sums.cited.push_back(
                    {facts_[source][sign * weight > 0 ? 0 : 1], std::abs(weight)});
            }
        });
        if (!network_.is_rectified(neuron)) {
            return make_fact(trail_, form, {proof::derived_bound, {trail_, by_sums}});
        }
        const bool is_zero_above = sign < 0 && is_mirrored;
        return make_fact(trail_, form, proof::derived_bound, sign > 0 ? neuron : image.original,
                         is_zero_above ? by_sums : when_zero, is_zero_above ? when_zero : by_sums);
    }

    const FlatGraph& network_;
    int first_;
    const proof::Trail& trail_;
    std::vector<std::array<proof::Fact, 2>> facts_;
    proof::Script steps_;
};

}  // namespace

proof::Trail define_neurons(const FlatGraph& graph, int first, const proof::Trail& trail) {
    proof::Script steps;
    for (int n = first; n < graph.size() && trail; ++n) {
        const NeuronRow row = graph.row(n);
        steps.code(audit::Step::define);
        steps.whole(graph.is_rectified(n) ? 1 : 0);
        steps.number(graph.bias[n]);
        steps.list(row.columns, [&](int source) { return trail.name(source); });
        for (const double weight : row.values) {
            steps.number(weight);
        }
    }
    return trail.then(std::move(steps));
}

std::vector<std::array<proof::Fact, 2>> define_folding(const Graph& network, const Folding& folding,
                                                       int room, proof::Trail& trail) {
    const FlatGraph own = flatten(network);
    const FlatGraph merged = flatten(folding.merged);
    const int first = own.layers[folding.kept_layers].begin;
    const int shift = own.size() - first;
    std::vector<int> names(merged.size() + room);
    std::iota(names.begin(), names.end(), shift);
    std::iota(names.begin(), names.begin() + first, 0);

    ask_for_intervals(own, trail);
    trail = define_neurons(merged, first,
                           trail.renamed(std::make_shared<const std::vector<int>>(names)));
    if (trail) {
        ask_for_intervals(merged, trail);
    }
    trail = trail.renamed(nullptr);
    if (!trail) {
        return {};
    }
    const FoldingLemmas lemmas(own, folding, shift, trail);

    std::vector<int> kept(folding.places.size());
    std::ranges::transform(folding.places, kept.begin(), [&](int n) { return names[n]; });
    kept.insert(kept.end(), names.end() - room, names.end());
    trail = trail.then(lemmas.steps())
                .renamed(std::make_shared<const std::vector<int>>(std::move(kept)));
    return {lemmas.facts().end() - network.output_size(), lemmas.facts().end()};
}

}  // namespace partita
