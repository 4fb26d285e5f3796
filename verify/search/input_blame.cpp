#include "verify/search/input_blame.hpp"

#include <numeric>
#include <utility>

namespace partita {

InputBlame::InputBlame(const Problem& problem, const NeuronBounds& root)
    : problem_(&problem), is_chosen_(problem.graph.input_size()) {
    for (int i = 0; i < problem.graph.input_size(); ++i) {
        if (root.sums[i].width() > 0) {
            inputs_.push_back(i);
            root_widths_.push_back(root.sums[i].width());
        }
    }
    if (const auto& choices = problem.region.choices) {
        for (const InputChoice& choice : *choices) {
            for (const int input : choice.inputs) {
                is_chosen_[input] = 1;
            }
        }
    }
    shares_.resize((problem.graph.size() - problem.graph.input_size()) * inputs_.size());
}

std::span<float> InputBlame::shares_of(int neuron) {
    return std::span(shares_).subspan((neuron - problem_->graph.input_size()) * inputs_.size(),
                                      inputs_.size());
}

void InputBlame::trace(int neuron, const BoundBatch& batch, int lane, const NeuronBounds& bounds) {
    const std::span<float> shares = shares_of(neuron);
    for (std::size_t k = 0; k < inputs_.size(); ++k) {
        const Lanes<double>& slopes = batch.input_slopes(inputs_[k]);
        shares[k] = static_cast<float>((std::abs(slopes[lane]) + std::abs(slopes[lane + 1])) *
                                       bounds.sums[inputs_[k]].width());
    }
}

void InputBlame::blame_inputs_of(int neuron, double loss) {
    const std::span<const float> shares = shares_of(neuron);
    const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
    for (std::size_t k = 0; k < inputs_.size() && total > 0; ++k) {
        blame_[k] += loss * shares[k] / total;
    }
}

// Halving an input narrows each neuron by its share, and with it the loss of its relaxation.
void InputBlame::add(BoundBatch& batch, std::span<const int> lanes, const NeuronBounds& bounds) {
    // An input's own slope counts for little: halving it gains nothing in the worse half.
    constexpr double own_weight = 0.1;
    batch.curves().find_losses(curve_losses_);
    for (const int lane : lanes) {
        for (std::size_t k = 0; k < inputs_.size(); ++k) {
            const double slope = batch.input_slopes(inputs_[k])[lane];
            blame_[k] += own_weight * std::abs(slope) * bounds.sums[inputs_[k]].width();
        }
        for (std::size_t r = 0; r < batch.unstable().size(); ++r) {
            const int n = batch.unstable()[r];
            const auto gap = static_cast<float>(bounds.sums[n].relaxation_gap());
            blame_inputs_of(n, relaxation_loss(batch.relus()[r].coefficient[lane], gap));
        }
        for (std::size_t k = 0; k < curve_losses_.size(); ++k) {
            if (curve_losses_[k][lane] > 0) {
                blame_inputs_of(batch.cone().curved()[k], curve_losses_[k][lane]);
            }
        }
    }
}

InputBlame::Parting InputBlame::choose_gap(const NeuronBounds& bounds) {
    std::vector<double> by_input(is_chosen_.size());
    for (std::size_t k = 0; k < inputs_.size(); ++k) {
        by_input[inputs_[k]] = is_chosen(inputs_[k]) ? std::exchange(blame_[k], 0) : 0;
    }
    Parting parting;
    double most = 0;
    for (const InputChoice& choice : *bounds.choices) {
        for (const Gap& gap : gaps_within(choice, bounds.sums)) {
            if (!parting.gap || by_input[gap.input] > most) {
                parting.gap = gap;
                most = by_input[gap.input];
            }
        }
    }
    // Parting a choice takes all of an input's width, and halving only half.
    parting.prefers_halving =
        std::ranges::any_of(blame_, [&](double own) { return own > 2 * most; });
    return parting;
}

int InputBlame::choose_for_relus() const {
    const auto most = std::max_element(blame_.begin(), blame_.end());
    return most != blame_.end() && *most > 0 ? inputs_[most - blame_.begin()] : -1;
}

int InputBlame::choose_for_curves(const NeuronBounds& bounds, bool is_bounded) const {
    // Halving never quite removes a curve's loss, so it ends at this share of an input's range.
    constexpr double least_share_of_width = 1e-9;
    const bool is_guided =
        is_bounded && std::ranges::all_of(blame_, [](double own) { return std::isfinite(own); });
    int chosen = -1;
    double most = 0;
    for (std::size_t k = 0; k < inputs_.size(); ++k) {
        const Interval range = bounds.sums[inputs_[k]];
        const double score = is_guided ? blame_[k] : range.width() / root_widths_[k];
        if (score > most &&
            range.width() > least_share_of_width * std::max(root_widths_[k], range.magnitude())) {
            most = score;
            chosen = inputs_[k];
        }
    }
    return chosen;
}

}  // namespace partita
