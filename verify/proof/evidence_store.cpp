#include "verify/proof/evidence_store.hpp"

#include <map>
#include <ranges>

#include "graph/tolerances.hpp"
#include "verify/proof/definitions.hpp"
#include "verify/proof/goal_lemmas.hpp"

namespace partita {

EvidenceStore::EvidenceStore(proof::Journal& journal, const Graph& network, const UnsafeSet& unsafe)
    : journal_(journal), network_(network), unsafe_(unsafe) {
    for (const UnsafeCase& unsafe_case : unsafe.cases) {
        entries_.emplace_back(unsafe_case.conjunctions.size());
    }
}

std::shared_ptr<ProofPart> EvidenceStore::open(const Problem& problem, std::span<const int> cases) {
    auto part = std::make_shared<ProofPart>();
    part->journal_ = &journal_;
    part->number_ = part_count_++;
    for (int place = 0; place < std::ssize(cases); ++place) {
        part->places_[cases[place]] = place;
    }
    if (proof::Trail trail(journal_, cases); trail) {
        const int first = problem.graph.layers[problem.output_layer.value()].end;
        if (folding_ != nullptr) {
            part->outputs_ =
                define_folding(network_, *folding_, problem.graph.size() - first, trail);
        }
        part->anchor_ = define_neurons(problem.graph, first, trail);
    }
    return part;
}

void ProofPart::take_goals(const UnsafeCase& unsafe, Problem& problem, NeuronBounds& bounds,
                           std::span<const int> conjunctions) {
    const proof::Trail& anchor = anchor_ = bounds.trail;
    bounds.trail = anchor.detour();
    for (std::size_t k = 0; k < conjunctions.size(); ++k) {
        Goal& goal = problem.goals[k];
        const Conjunction& conjunction = unsafe.conjunctions[conjunctions[k]];
        Slot& slot = slots_[conjunctions[k]] = {goal.neuron, journal_->next_fact_number()};
        for (const int margin : goal.constraints) {
            const bool is_exact =
                outputs_.empty() && problem.graph.folding_error(margin).weights == 0;
            slot.doubt = std::max(slot.doubt, is_exact ? 0 : bounds.error[margin]);
        }
        const auto cite_constraint = [&](int place, proof::Hints& hints) {
            cite(conjunction[place], place, 1, hints);
        };
        proof::Claim claim{.evidence = explain_goal(
                               problem.graph, anchor, bounds.trail,
                               std::make_shared<const proof::Lemma>(proof::Lemma{slot.fact_number}),
                               cite_constraint, goal)};
        claim.text.code(audit::Claim::refutation);
        claim.text.whole(0);
        claim.text.whole(conjunctions[k]);
        write_lemma(anchor, {&claim, 1}, slot.refutation);
    }
}

void ProofPart::cite(const Constraint& constraint, int place, double multiplier,
                     proof::Hints& hints) const {
    hints.constraints.push_back({place, multiplier});
    for (std::size_t k = 0; k < constraint.outputs.size() && !outputs_.empty(); ++k) {
        const auto [output, weight] = constraint.outputs[k];
        hints.cited.push_back(
            {outputs_[output][weight > 0 ? 0 : 1], multiplier * std::abs(weight)});
    }
}

void EvidenceStore::file(const std::shared_ptr<ProofPart>& part, int unsafe_case, int conjunction,
                         const Proven& proven) {
    const std::lock_guard lock(filing_);
    if (Entry& entry = entries_[unsafe_case][conjunction]; proven.bound < entry.proven.bound) {
        entry = {proven, part};
    }
    if (next_look_at_memory_.passed()) {
        journal_.abandon_if_memory_is_short();
        next_look_at_memory_ = Deadline(1);
    }
}

void EvidenceStore::write_part(const ProofPart& part,
                               std::span<const std::pair<int, int>> conjunctions,
                               std::optional<double> level, proof::Script& script) const {
    std::vector<const proof::Event*> start;
    for (const proof::Event* event = part.anchor_.last(); event != nullptr;
         event = event->before.get()) {
        start.push_back(event);
    }
    for (const proof::Event* event : start | std::views::reverse) {
        if (event->steps) {
            script.append(*event->steps);
        }
    }
    const double kept = network_.is_curved() && !level ? 1 - tolerance::curved_claim_share : 1;
    std::vector<proof::Claim> claims;
    proof::Script refutations;
    for (const auto& [unsafe_case, conjunction] : conjunctions) {
        const Proven& proven = entries_[unsafe_case][conjunction].proven;
        proof::Script& text = claims.emplace_back(proof::Claim{.evidence = proven.evidence}).text;
        const ProofPart::Slot* slot = part.slots_.empty() ? nullptr : &part.slots_.at(conjunction);
        text.code(slot != nullptr ? audit::Claim::fact : audit::Claim::refutation);
        if (slot != nullptr) {
            text.whole(slot->fact_number);
            text.whole(1);
        }
        text.whole(part.places_.at(unsafe_case));
        text.whole(conjunction);
        if (slot != nullptr) {
            proof::Form(part.anchor_).add(proof::Variable::sum, slot->neuron, 1).write(text);
            // A tie is ruled out by contradictions, and says nothing of the bound at the other
            // leaves. And if the refutation loses a little, the checker's own bound has the
            // engines' allowances to pay for that.
            const double bound = kept * proven.bound;
            const bool is_close = bound < 0 && bound + slot->doubt >= 0;
            text.bound(proven.bound == tolerance::tie || is_close ? proof::derived_bound : bound);
            text.is_in_doubt = is_close;
            refutations.append(slot->refutation);
        }
    }
    write_lemma(part.anchor_, claims, script);
    script.append(refutations);
    script.code(audit::Step::end);
}

proof::Script EvidenceStore::conclude(std::optional<double> level) const {
    proof::Script script;
    std::map<int, std::vector<std::pair<int, int>>> by_part;
    for (int index = 0; index < std::ssize(entries_); ++index) {
        for (int k = 0; k < std::ssize(entries_[index]); ++k) {
            const auto& [proven, part] = entries_[index][k];
            if (journal_.is_abandoned() || !(level ? proven.bound <= *level : proven.bound < 0)) {
                script.has_gap = true;
                return script;
            }
            by_part[part->number_].emplace_back(index, k);
        }
    }
    for (const auto& [number, conjunctions] : by_part) {
        const auto [index, k] = conjunctions.front();
        write_part(*entries_[index][k].part, conjunctions, level, script);
    }
    script.whole(0);
    return script;
}

}  // namespace partita
