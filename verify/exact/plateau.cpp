#include "verify/exact/plateau.hpp"

#include <algorithm>

#include "verify/exact/rational.hpp"

namespace partita {
namespace {

/// A margin in exact arithmetic, on its way back through the last layers.
class Peeling {
public:
    Peeling(const FlatGraph& graph, const Margin& margin)
        : graph_(graph),
          terms_(margin.terms.begin(), margin.terms.end()),
          constant_(margin.constant),
          weight_error_(margin.error.weights),
          bias_error_(margin.error.bias) {}

    /// Returns whether a plateau at zero was removed.
    bool run() {
        // Clips, and the layers that only scale or shift them, read few values. A long row ends it.
        constexpr std::size_t most_terms = 8;
        bool had_plateau = false;
        while (terms_.size() <= most_terms && weight_error_ == 0 && bias_error_ == 0) {
            const int linear = last_linear_neuron();
            if (linear < 0 && is_never_positive()) {
                terms_.clear();
                constant_ = -1;
                peels_.ends_hopeless = true;
                return true;
            }
            const int neuron = linear >= 0 ? linear : removable_relu();
            if (neuron < 0) {
                break;
            }
            had_plateau = had_plateau || (linear < 0 && constant_ == 0);
            put_in_sum(neuron);
        }
        return had_plateau;
    }

    /// Nothing if a number is beyond doubles.
    [[nodiscard]] std::optional<Margin> rounded() const {
        Margin margin{.constant = rounded_up(constant_), .peels = peels_};
        if (!std::isfinite(margin.constant)) {
            return std::nullopt;
        }
        Rational weight_error = weight_error_;
        for (const auto& [neuron, weight] : terms_) {
            margin.terms[neuron] = rounded_up(weight);
            if (!std::isfinite(margin.terms[neuron])) {
                return std::nullopt;
            }
            weight_error += margin.terms[neuron] - weight;
        }
        margin.error = {rounded_up(weight_error),
                        rounded_up(bias_error_ + (margin.constant - constant_))};
        return margin;
    }

private:
    [[nodiscard]] int last_linear_neuron() const {
        const auto term = std::find_if(terms_.rbegin(), terms_.rend(), [&](const auto& each) {
            return each.first >= graph_.input_size() && graph_.is_linear(each.first);
        });
        return term == terms_.rend() ? -1 : term->first;
    }

    [[nodiscard]] bool is_never_positive() const {
        return constant_ == 0 && std::ranges::all_of(terms_, [&](const auto& term) {
                   return graph_.is_rectified(term.first) && term.second < 0;
               });
    }

    /// A ReLU that can give way to its sum, or -1:
    ///     relu(z) + r > 0  just where  z + r > 0,  if r <= 0 everywhere, and
    ///     k - relu(z) > 0  just where  k - z > 0,  if k > 0.
    [[nodiscard]] int removable_relu() const {
        std::vector<int> rising;
        for (const auto& [neuron, weight] : terms_) {
            if (!graph_.is_rectified(neuron)) {
                return -1;
            }
            if (weight > 0) {
                rising.push_back(neuron);
            }
        }
        if (constant_ <= 0) {
            return rising.size() == 1 ? rising.front() : -1;
        }
        return terms_.size() == 1 && rising.empty() ? terms_.begin()->first : -1;
    }

    void put_in_sum(int neuron) {
        const Rational factor = terms_.extract(neuron).mapped();
        peels_.steps.push_back({neuron, rounded_up(factor)});
        const NeuronRow row = graph_.row(neuron);
        const FoldingError error = graph_.folding_error(neuron);
        // A lone factor such as 1/3 is known to within less than itself, so twice it will do.
        if (terms_.empty() && constant_ == 0 && row.size() == 1 && graph_.bias[neuron] == 0 &&
            error.is_on_entries && error.bias == 0 && error.weights > 0 &&
            error.weights < std::abs(row.values[0])) {
            terms_[row.columns[0]] = 2 * factor * Rational(row.values[0]);
            return;
        }
        for (std::size_t k = 0; k < row.size(); ++k) {
            terms_[row.columns[k]] += factor * Rational(row.values[k]);
        }
        std::erase_if(terms_, [](const auto& term) { return term.second == 0; });
        constant_ += factor * Rational(graph_.bias[neuron]);
        weight_error_ += abs(factor) * Rational(error.weights);
        bias_error_ += abs(factor) * Rational(error.bias);
    }

    const FlatGraph& graph_;
    std::map<int, Rational> terms_;
    Rational constant_;
    Rational weight_error_;
    Rational bias_error_;
    Peels peels_;
};

}  // namespace

Margin margin_of(const Constraint& constraint, int first_output) {
    Margin margin{.constant = constraint.constant,
                  .error = {.weights = constraint.coefficient_error}};
    for (const auto& [index, value] : constraint.inputs) {
        margin.terms[index] = value;
    }
    for (const auto& [index, value] : constraint.outputs) {
        margin.terms[first_output + index] = value;
    }
    return margin;
}

std::optional<Margin> without_plateau(const FlatGraph& graph, const Margin& margin) {
    Peeling peeling(graph, margin);
    return peeling.run() ? peeling.rounded() : std::nullopt;
}

}  // namespace partita
