#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "bounds/bounds.hpp"
#include "rewrite/mirrors.hpp"
#include "verify/problem.hpp"

namespace partita {

/// The evidence for one question: for each conjunction, that of its best bound. A proof has a part
/// for each problem that gave one. It is used from one thread.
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

    /// Starts a part about these cases, and returns the trail on which the problem's neurons are
    /// defined. Until `take_goals`, its evidence is of contradictions.
    proof::Trail open(const Problem& problem, std::span<const int> cases);

    /// From here on, the part's evidence bounds the problem's goals, which stand for these
    /// conjunctions. Gives the goals their lemmas, and extends the trail.
    void take_goals(Problem& problem, NeuronBounds& bounds, std::span<const int> conjunctions);

    /// Adds to a leaf of the current part `multiplier` times the margin of its conjunction's
    /// constraint.
    void cite(const Constraint& constraint, int place, double multiplier,
              proof::Hints& hints) const;

    /// Keeps a bound of the current part, if it is the conjunction's best so far.
    void file(int unsafe_case, int conjunction, const Proven& proven);

    /// The parts of a proof that no margin reaches zero, or passes `level` if that is given.
    [[nodiscard]] proof::Script conclude(std::optional<double> level) const;

private:
    struct Part;
    struct Entry {
        Proven proven;
        std::shared_ptr<const Part> part;
    };

    void write_part(const Part& part, std::span<const std::pair<int, int>> conjunctions,
                    std::optional<double> level, proof::Script& script) const;

    proof::Journal& journal_;
    const Graph& network_;
    const UnsafeSet& unsafe_;
    const Folding* folding_ = nullptr;
    std::shared_ptr<Part> part_;
    int part_count_ = 0;
    /// By case and conjunction.
    std::vector<std::vector<Entry>> entries_;
};

}  // namespace partita
