#include "proof/lemma.hpp"

#include <utility>

#include "proof/tree.hpp"

namespace partita::proof {
namespace {

template <class WriteBlock>
Fact fact_by(const Trail& trail, const Form& form, double bound, WriteBlock write_block) {
    if (!trail) {
        return nullptr;
    }
    auto lemma = std::make_shared<Lemma>(Lemma{trail.journal().next_fact_number(), trail});
    Script& script = lemma->script;
    script.code(audit::Step::lemma);
    script.whole(1);
    script.code(audit::Claim::fact);
    script.whole(lemma->number);
    script.whole(0);
    form.write(script);
    script.bound(bound);
    write_block(script);
    script.stow(trail.journal(), bytes_worth_stowing);
    return lemma;
}

}  // namespace

Form& Form::add(Variable variable, int neuron, double weight) {
    return add(variable, {&neuron, 1}, {&weight, 1});
}

Form& Form::add(Variable variable, std::span<const int> neurons, std::span<const double> weights,
                double factor) {
    std::vector<int> names;
    names.reserve(neurons.size());
    for (std::size_t k = 0; k < neurons.size(); ++k) {
        if (weights[k] != 0) {
            names.push_back(trail_->name(neurons[k]));
        }
    }
    if (names.empty()) {
        return *this;
    }
    ++count_;
    pieces_.code(variable);
    pieces_.list(names, std::identity());
    for (const double weight : weights) {
        if (weight != 0) {
            pieces_.number(factor * weight);
        }
    }
    return *this;
}

Form& Form::add_row(int neuron, std::span<const int> sources, double factor) {
    if (factor != 0) {
        ++count_;
        pieces_.whole(audit::row_piece);
        pieces_.whole(trail_->name(neuron));
        pieces_.number(factor);
        pieces_.list(sources, [&](int source) { return trail_->name(source); });
    }
    return *this;
}

void Form::write(Script& script) const {
    script.whole(count_);
    script.append(pieces_);
}

Fact make_fact(const Trail& trail, const Form& form, const Proven& proven) {
    return fact_by(trail, form, proven.bound, [&](Script& script) {
        write_tree(trail, {&proven.evidence, 1}, script);
    });
}

Fact make_fact(const Trail& trail, const Form& form, double bound, int neuron, const Hints& below,
               const Hints& above) {
    return fact_by(trail, form, bound,
                   [&](Script& script) { write_sides(trail, neuron, below, above, script); });
}

Fact make_link(const Trail& trail, int one, int other, std::span<const LinkedArgument> arguments) {
    if (!trail) {
        return nullptr;
    }
    auto lemma = std::make_shared<Lemma>(Lemma{trail.journal().next_fact_number(), trail});
    Script& script = lemma->script;
    script.code(audit::Step::link);
    for (const int number : {lemma->number, trail.name(one), trail.name(other)}) {
        script.whole(number);
    }
    for (const auto& [slope, lead, lag] : arguments) {
        script.number(slope);
        for (const Fact& fact : {lead, lag}) {
            script.whole(fact->number);
            script.needs.push_back(fact);
        }
    }
    return lemma;
}

Fact make_sphere(const Trail& trail, std::span<const int> neurons, std::span<const double> centres,
                 std::span<const SphereSource> sources, double radius) {
    if (!trail) {
        return nullptr;
    }
    auto lemma = std::make_shared<Lemma>(Lemma{trail.journal().next_fact_number(), trail});
    Script& script = lemma->script;
    script.code(audit::Step::sphere);
    script.whole(lemma->number);
    script.list(neurons, [&](int neuron) { return trail.name(neuron); });
    for (const double centre : centres) {
        script.number(centre);
    }
    script.number(radius);
    script.whole(sources.size());
    for (const auto& [sphere, shift] : sources) {
        script.whole(sphere ? sphere->number : 0);
        script.number(shift);
        if (sphere) {
            script.needs.push_back(sphere);
        }
    }
    return lemma;
}

void write_lemma(const Trail& trail, std::span<const Claim> claims, Script& script) {
    script.code(audit::Step::lemma);
    script.whole(claims.size());
    std::vector<Evidence> evidence;
    for (const Claim& claim : claims) {
        script.append(claim.text);
        evidence.push_back(claim.evidence);
    }
    write_tree(trail, evidence, script);
}

void Narrowings::add(const Trail& trail, int neuron, double sign, const Proven& proven) {
    if (!trail) {
        return;
    }
    is_empty_ = false;
    script_.code(audit::Step::lemma);
    script_.whole(1);
    script_.code(sign > 0 ? audit::Claim::upper_end : audit::Claim::lower_end);
    script_.whole(trail.name(neuron));
    script_.bound(proven.bound);
    write_tree(trail, {&proven.evidence, 1}, script_);
    script_.stow(trail.journal(), longest_tail);
}

void Narrowings::move_into(Trail& trail) {
    if (!std::exchange(is_empty_, true)) {
        trail = trail.then(std::exchange(script_, {}));
    }
}

}  // namespace partita::proof
