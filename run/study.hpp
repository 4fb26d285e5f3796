#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "partita/options.hpp"
#include "run/question.hpp"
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

/// One question about one network and many samples.
struct Study {
    Network network;
    SampleSet samples;
    Question question;
    /// The `LoadOptions::output_name` that the network was loaded with.
    std::string output_name;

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
