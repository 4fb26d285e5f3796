#pragma once

#include <optional>

#include "encode/cuts.hpp"
#include "encode/row_lemmas.hpp"
#include "verify/solver/linear_program.hpp"

namespace partita {

/// A solution, with the evidence for its bound or its emptiness if a proof is wanted.
struct ProvenSolution : LpSolution {
    proof::Evidence evidence;

    [[nodiscard]] Proven proven() const { return {is_empty ? -infinity : bound, evidence}; }
};

/// An encoding with its LP in the solver, which takes on cuts as they are violated.
class Relaxation {
public:
    /// Encodes `wanted`. Gives nothing if the model's numbers are near to overflowing.
    /// What the blueprint refers to must outlive the result.
    static std::optional<Relaxation> build(const Blueprint& blueprint, std::span<const int> wanted,
                                           CutFamilies families);

    /// For an encoding that the caller has extended. Its model must be tame.
    Relaxation(const Blueprint& blueprint, Encoding encoding, CutFamilies families);

    [[nodiscard]] const Blueprint& blueprint() const { return blueprint_; }
    /// Its model has no cuts. The program's model has.
    [[nodiscard]] const Encoding& encoding() const { return encoding_; }
    [[nodiscard]] LinearProgram& program() { return program_; }

    /// The sum of a neuron that was encoded and is not dead.
    [[nodiscard]] Expression sum(int neuron) const;

    /// Whether each ReLU has its true value at a point of the LP.
    [[nodiscard]] bool is_exact_at(std::span<const double> point) const;

    /// Adds rows that are never dropped.
    void require(std::vector<Row> rows);

    /// Solves, and then adds violated cuts and solves again, until the bound is below `enough` or
    /// has all but stopped falling.
    ProvenSolution maximise(const Expression& objective, double enough, const Deadline& deadline);

    /// What the checker needs in place of these multipliers. The trail is true.
    [[nodiscard]] proof::Hints hints(const LinearModel& model, std::span<const double> multipliers,
                                     const proof::Trail& trail) const {
        return hints_from_duals(blueprint_, encoding_, model, multipliers, trail);
    }

    /// For a region with a ball: the bound on `objective` in terms of the inputs' moves that
    /// follows from the solution just found.
    [[nodiscard]] MoveBound move_bound(const Expression& objective,
                                       const LpSolution& solution) const;

    /// Drops the cuts that the last solution did not rest on.
    void drop_slack_cuts() { program_.drop_slack_rows(first_cut_); }

private:
    ProvenSolution solve(const Expression& objective, const Deadline& deadline);

    Blueprint blueprint_;
    Encoding encoding_;
    CutFamilies families_;
    LinearProgram program_;
    int first_cut_ = 0;
};

constexpr const char* untamed_model = "the bounds on the neurons are too large for doubles";

}  // namespace partita
