#pragma once

#include <atomic>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "bounds/bounds.hpp"
#include "graph/deadline.hpp"
#include "rewrite/mirrors.hpp"
#include "verify/problem.hpp"

namespace partita {

/// The part of a proof that is about one problem.
class ProofPart {
public:
    /// The trail on which the problem's neurons are defined. Until `take_goals`, its evidence is of
    /// contradictions.
    [[nodiscard]] const proof::Trail& trail() const { return anchor_; }

    /// From here on, the evidence bounds the problem's goals, which stand for these conjunctions.
    /// Gives the goals their lemmas, and extends the trail.
    void take_goals(const UnsafeCase& unsafe, Problem& problem, NeuronBounds& bounds,
                    std::span<const int> conjunctions);

    /// Adds to a leaf `multiplier` times the margin of its conjunction's constraint.
    void cite(const Constraint& constraint, int place, double multiplier,
              proof::Hints& hints) const;

private:
    friend class EvidenceStore;

    /// A conjunction's goal. The refutation cites the bound on it, whose lemma is written last.
    struct Slot {
        int neuron = 0;
        int fact_number = 0;
        proof::Script refutation;
        /// About the most that the refutation loses to errors, which the checker bounds by
        /// intervals.
        double doubt = 0;
    };

    proof::Journal* journal_ = nullptr;
    int number_ = 0;
    /// By case, its place in the part's list.
    std::map<int, int> places_;
    /// Where the part's lemmas stand.
    proof::Trail anchor_;
    /// If the graph was folded, for each output: that it is at most its image, and at least that.
    std::vector<std::array<proof::Fact, 2>> outputs_;
    /// By conjunction.
    std::map<int, Slot> slots_;
};

/// The evidence for one question: for each conjunction, that of its best bound. A proof has a part
/// for each problem that gave one. Any task may open a part and file evidence.
class EvidenceStore {
public:
    /// The arguments must outlive this.
    EvidenceStore(proof::Journal& journal, const Graph& network, const UnsafeSet& unsafe);

    [[nodiscard]] proof::Journal& journal() const { return journal_; }
    [[nodiscard]] const UnsafeSet& unsafe() const { return unsafe_; }
    [[nodiscard]] bool is_folded() const { return folding_ != nullptr; }

    /// Says that the problems are made from this, which must outlive their opening, and not from
    /// the network.
    void work_on(const Folding& folding) { folding_ = &folding; }

    /// Starts a part about these cases.
    std::shared_ptr<ProofPart> open(const Problem& problem, std::span<const int> cases);

    /// Keeps a bound, if it is the conjunction's best so far.
    void file(const std::shared_ptr<ProofPart>& part, int unsafe_case, int conjunction,
              const Proven& proven);

    /// The parts of a proof that no margin reaches zero, or passes `level` if that is given.
    [[nodiscard]] proof::Script conclude(std::optional<double> level) const;

private:
    struct Entry {
        Proven proven;
        std::shared_ptr<const ProofPart> part;
    };

    void write_part(const ProofPart& part, std::span<const std::pair<int, int>> conjunctions,
                    std::optional<double> level, proof::Script& script) const;

    proof::Journal& journal_;
    const Graph& network_;
    const UnsafeSet& unsafe_;
    const Folding* folding_ = nullptr;
    std::atomic<int> part_count_ = 0;
    std::mutex filing_;
    Deadline next_look_at_memory_{1};
    /// By case and conjunction.
    std::vector<std::vector<Entry>> entries_;
};

}  // namespace partita
