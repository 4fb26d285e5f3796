#pragma once

#include <optional>
#include <string>
#include <vector>

#include "partita/query.hpp"

namespace partita {

enum class QueryKind { verify, adversary, distortion, range, compare, monotone };

/// What the queries of a study share: all that the right answers depend on, apart from the model
/// and the samples. The fields that Query has too mean the same as there.
struct QueryPattern {
    QueryKind kind = QueryKind::verify;
    /// Ascending and distinct. Empty for QueryKind::distortion, and for a region from a file.
    std::vector<double> radii;
    Norm norm = Norm::linf;
    std::optional<Clip> clip;
    Target target = AllTargets{};
    /// One class for each sample, in place of `target`, or empty.
    std::vector<int> targets;
    std::vector<double> mean;
    std::vector<double> std;
    /// As in Options. A pattern with verdicts does not read it.
    double gap = 0;
    std::vector<double> scale;
    std::vector<Clip> clips;
    /// Also that of a comparison or a trend.
    std::optional<double> tolerance;
    /// As in Trend. A range has a query for each of `outputs`.
    std::vector<int> increasing;
    std::vector<int> decreasing;
    std::vector<int> outputs;

    /// Whether a query ends as `verified` or not, and has no optimum.
    [[nodiscard]] bool has_verdicts() const {
        return kind == QueryKind::verify || kind == QueryKind::compare ||
               kind == QueryKind::monotone;
    }
    /// Whether the question is one that a Query asks by itself, and whether that is about classes.
    [[nodiscard]] bool is_robustness() const { return kind <= QueryKind::distortion; }
    [[nodiscard]] bool has_classes() const { return is_robustness() && !tolerance; }
    [[nodiscard]] bool has_region() const { return !is_robustness() && radii.empty(); }

    /// One for each radius, or one if there are none. A range has one for each output.
    [[nodiscard]] int queries_per_sample() const;

    /// The radius of a sample's query at this position.
    [[nodiscard]] std::optional<double> epsilon(int radius) const;

    /// The output of a range's query at this position.
    [[nodiscard]] std::optional<int> output(int radius) const;

    /// The position of the query with this radius and output, if there is one.
    [[nodiscard]] std::optional<int> position(std::optional<double> epsilon,
                                              std::optional<int> of_output = {}) const;

    /// For each position, the name of the folder that its files go into if there are several.
    [[nodiscard]] std::vector<std::string> folder_names() const;

    /// Whether every other class is a target, so that `verified` implies a correct prediction.
    [[nodiscard]] bool is_untargeted() const;
};

/// `all`, `runner-up`, or the class's number.
std::string target_name(const Target& target);

/// The name of the first thing in which the two differ, if there is one.
std::optional<std::string> first_difference(const QueryPattern& one, const QueryPattern& other);

}  // namespace partita
