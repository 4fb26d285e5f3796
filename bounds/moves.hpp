#pragma once

#include <optional>
#include <vector>

#include "proof/lemma.hpp"

namespace partita {

/// A linear function of how far each listed input moves up and down from an l1 ball's centre.
struct MoveBound {
    double at_centre = 0;
    std::vector<int> inputs;
    std::vector<double> up;
    std::vector<double> down;
    /// If a proof is wanted: that what it bounds, less its terms, is at most `at_centre`.
    proof::Fact fact;

    /// Adds `factor` times its terms.
    void add_to(proof::Form& form, double factor) const {
        form.add(proof::Variable::above, inputs, up, factor);
        form.add(proof::Variable::below, inputs, down, factor);
    }

    /// Makes `fact` for `sign` times a neuron's sum.
    void prove(const proof::Trail& trail, int neuron, double sign, proof::Evidence evidence) {
        proof::Form form(trail);
        add_to(form.add(proof::Variable::sum, neuron, sign), -1);
        fact = make_fact(trail, form, {at_centre, std::move(evidence)});
    }
};

/// Such functions that are at least a neuron's sum, and at least its negation, where known.
struct MoveBounds {
    std::optional<MoveBound> of_sum;
    std::optional<MoveBound> of_negation;

    [[nodiscard]] std::optional<MoveBound>& of(double sign) {
        return sign > 0 ? of_sum : of_negation;
    }
};

}  // namespace partita
