#pragma once

#include <optional>
#include <vector>

#include "graph/unsafe_set.hpp"
#include "partita/result.hpp"
#include "verify/questions/neighbourhood.hpp"

namespace partita {

/// A query as an unsafe set. The query must have passed `check_query`.
///
/// A regression is about the network beside a copy of itself that only sees the sample. So the
/// outputs there are bounded, and not taken from a run in doubles.
class Robustness {
public:
    /// `query` must outlive this.
    Robustness(const Network& network, const Query& query);

    /// What the unsafe sets are about.
    [[nodiscard]] const Network& network() const { return network_; }
    [[nodiscard]] const Model& model() const { return network_.model(); }
    [[nodiscard]] const Neighbourhood& around() const { return around_; }

    /// One case, with a conjunction for each target class, or two for each output.
    [[nodiscard]] UnsafeSet within(double radius) const;

    /// The result for a query about all targets whose sample already has another class.
    [[nodiscard]] std::optional<Result> misclassification() const;

    /// Turns a result's conjunction into the class or the output that it stands for.
    [[nodiscard]] Result with_target(Result result) const;

private:
    void aim_at_classes();
    void aim_at_outputs();

    Network network_;
    const Query& query_;
    Neighbourhood around_;
    std::vector<Conjunction> conjunctions_;
    /// By conjunction.
    std::vector<int> targets_;
    int runner_up_ = 0;
    /// The runner-up's margin at the sample.
    double lead_ = 0;
};

}  // namespace partita
