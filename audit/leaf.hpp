#pragma once

#include <atomic>

#include "audit/pass.hpp"

namespace partita::audit {

constexpr std::size_t most_fact_number = std::numeric_limits<int>::max();

/// One claim of a lemma. A bound that is not stated is the highest of its leaves.
struct Goal {
    Claim kind = Claim::fact;
    /// Of the neuron or the fact.
    int number = 0;
    Fact fact;
    bool is_stated = true;
};

/// Such as `that neuron 3 of layer 2 is at most 0.5`.
std::string describe(const Goal& goal, const Network& network);

/// The margin of a constraint is at most `bound - form`, and at least `-far_bound - form`.
struct Margin {
    Form form;
    double bound = 0;
    double far_bound = 0;
};

Margin margin_of(const Constraint& constraint, const Knowledge& known);

/// Several checkers may share a proof. Each follows every step and believes every stated bound, but
/// works out only its own share of the leaves. The proof holds if none rejects it.
struct Share {
    int index = 0;
    int count = 1;
    /// The position of the earliest rejection, beyond which no checker needs to go.
    const std::atomic<std::uint64_t>* earliest_rejection = nullptr;
};

/// Reads the leaves of one part of a proof, and checks its share of them.
class LeafChecker {
public:
    /// What a claim's conjunction means.
    struct Premises {
        const UnsafeSet& unsafe;
        /// Whether the part's region is wider than a case's.
        bool has_several_cases = false;
        /// If given, each margin is above this.
        std::optional<double> level;
    };

    /// The references must outlive this.
    LeafChecker(Reader& reader, const Knowledge& known, Pass& pass, Premises premises, Share share)
        : reader_(reader), known_(known), pass_(pass), premises_(premises), share_(share) {}

    /// Throws Rejection unless the next leaf proves the claim at the points in scope.
    void check(Goal& goal);

private:
    void read_roster();
    Hints read_hints(int flags);
    double cite_facts(const Goal& goal, bool is_mine);
    bool cite_constraints(const Goal& goal, bool is_mine);
    void read_and_check(Goal& goal);

    Reader& reader_;
    const Knowledge& known_;
    Pass& pass_;
    Premises premises_;
    Share share_;
    std::int64_t leaves_ = 0;

    /// The neurons that leaves have hints for, as Hints wants them.
    std::vector<int> roster_;
    std::vector<int> places_;
    std::vector<std::shared_ptr<Fact>> rows_;

    std::vector<int> list_;
    std::vector<std::uint8_t> bytes_;
    std::vector<Weighted> prices_;
    std::vector<Weighted> fixed_;
    std::vector<Weighted> hull_;
};

}  // namespace partita::audit
