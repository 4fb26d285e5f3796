#pragma once

#include <optional>
#include <vector>

#include "graph/unsafe_set.hpp"
#include "partita/query.hpp"
#include "partita/result.hpp"

namespace partita {

/// A robustness query in the network's own units. The query must have passed `check_query`.
class Robustness {
public:
    /// The arguments must outlive this.
    Robustness(const Network& network, const Query& query);

    /// The sample, as the network takes it.
    [[nodiscard]] const std::vector<double>& centre() const { return centre_; }

    /// How far a unit of one of the network's inputs goes, in the units of epsilon.
    [[nodiscard]] double unit(int input) const {
        return query_.std.empty() ? 1 : query_.std[input];
    }

    /// One case, with one conjunction for each target.
    [[nodiscard]] UnsafeSet within(double radius) const;

    /// A radius that takes in the whole clipped range. Infinite if there is none.
    [[nodiscard]] double covering_radius() const;

    /// How far an input of the network is from the sample, in the query's norm and units.
    [[nodiscard]] double distance(std::span<const double> input) const;

    /// The result for a query about all targets whose sample already has another class.
    [[nodiscard]] std::optional<Result> misclassification() const;

    /// Turns a result's conjunction into the class that it stands for.
    [[nodiscard]] Result with_class(Result result) const;

private:
    [[nodiscard]] double normalised(int input, double value) const;

    const Network& network_;
    const Query& query_;
    std::vector<double> centre_;
    std::vector<double> scores_;
    int runner_up_ = 0;
    std::vector<int> targets_;
};

}  // namespace partita
