#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "partita/options.hpp"
#include "run/query_pattern.hpp"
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
};

/// The queries of one pattern, about one network and many samples.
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

    /// A sample as the network takes it, after mean and std.
    [[nodiscard]] std::vector<double> network_input(int index) const;

    [[nodiscard]] int predicted(int index) const;
    [[nodiscard]] int label(int index) const;
    [[nodiscard]] Query query(int index, int radius) const;
};

/// Throws InputError, naming the sample, unless the engine accepts every query about `indices`.
void check_study(const Study& study, const std::vector<int>& indices);

/// Answers the attempts of `study`, which must outlive it. An attempt's timeout replaces that of
/// `options`.
AttemptSolver study_solver(const Study& study, const Options& options);

/// The shape of a witness: that of the network's input, or flat if there are several inputs.
std::vector<std::int64_t> witness_shape(const Network& network);

}  // namespace partita
