#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "graph/ensemble.hpp"
#include "partita/options.hpp"
#include "run/query_pattern.hpp"
#include "run/results/record.hpp"
#include "run/workers/attempt.hpp"

namespace partita {

/// The samples of a run, wherever they are kept.
struct SampleSet {
    /// For reports, such as the name of their file.
    std::string name;
    int count = 0;
    /// A sample, as Query::input wants it.
    std::function<std::vector<double>(int index)> input;
    /// One for each sample. If there are none, the network's own prediction is the label.
    std::vector<int> labels;
    /// Each is empty, or has a name for each sample, each class and each input.
    std::vector<std::string> names;
    std::vector<std::string> classes;
    std::vector<std::string> columns;
    /// As in Samples.
    std::vector<int> places;
};

/// The queries of one pattern, about one network and many samples. A region from a file counts as
/// one sample: the middle of its first box.
struct Study {
    Network network;
    SampleSet samples;
    QueryPattern pattern;
    /// The `LoadOptions::output_name` that the network was loaded with.
    std::string output_name;
    /// The samples to answer. Ascending, distinct and not empty.
    std::vector<int> selected;
    /// Every file that was read.
    std::vector<std::filesystem::path> files;
    /// The second network of a comparison.
    std::optional<Network> other;
    std::optional<InputRegion> region;

    /// A sample as the network takes it, after mean and std.
    [[nodiscard]] std::vector<double> network_input(int index) const;

    /// These are empty unless the question is about classes.
    [[nodiscard]] std::optional<int> predicted(int index) const;
    [[nodiscard]] std::optional<int> label(int index) const;

    [[nodiscard]] Query query(int index, int radius) const;
    [[nodiscard]] InputRegion region_of(int index, int radius) const;
    /// For a comparison or a trend.
    [[nodiscard]] Property property(int index, int radius) const;

    /// Gives the record the names of its sample and its classes.
    void name(Record& record) const;
};

/// Throws InputError, naming the sample, unless the engine accepts every query about `indices`.
void check_study(const Study& study, const std::vector<int>& indices);

/// Answers the attempts of `study`, which must outlive it. An attempt's timeout replaces that of
/// `options`.
AttemptSolver study_solver(const Study& study, const Options& options);

/// A trend's witness is two inputs of this shape.
std::vector<std::int64_t> witness_shape(const QueryPattern& pattern,
                                        std::vector<std::int64_t> input_shape);

}  // namespace partita
