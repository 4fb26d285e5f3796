#pragma once

#include <optional>
#include <string>
#include <vector>

#include "partita/query.hpp"

namespace partita {

enum class QueryKind { verify, adversary, distortion };

/// What the queries of a study share: all that the right answers depend on, apart from the model
/// and the samples. The fields that Query has too mean the same as there.
struct QueryPattern {
    QueryKind kind = QueryKind::verify;
    /// Ascending and distinct. Empty for QueryKind::distortion.
    std::vector<double> radii;
    Norm norm = Norm::linf;
    std::optional<Clip> clip;
    Target target = AllTargets{};
    /// One class for each sample, in place of `target`, or empty.
    std::vector<int> targets;
    std::vector<double> mean;
    std::vector<double> std;
    /// As in Options. QueryKind::verify does not read it.
    double gap = 0;

    /// One for each radius, or one if there are none.
    [[nodiscard]] int queries_per_sample() const;

    /// The radius of a sample's query at this position.
    [[nodiscard]] std::optional<double> epsilon(int radius) const;

    /// The position of the query with this radius, if there is one.
    [[nodiscard]] std::optional<int> position(std::optional<double> epsilon) const;

    /// Whether every other class is a target, so that `verified` implies a correct prediction.
    [[nodiscard]] bool is_untargeted() const;
};

/// `all`, `runner-up`, or the class's number.
std::string target_name(const Target& target);

/// The name of the first thing in which the two differ, if there is one.
std::optional<std::string> first_difference(const QueryPattern& one, const QueryPattern& other);

}  // namespace partita
