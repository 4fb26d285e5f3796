#pragma once

#include <span>
#include <vector>

#include "inputs/samples/sample_values.hpp"

// A file can often be read in several ways. Its labels tell them apart: a trained network gets more
// of them right under the reading that it was trained on.

namespace partita::samples {

/// How the numbers of a file become the network's input.
struct Reading {
    double divide_by = 1;
    Arrangement arrangement;
    /// Both are empty, or have one for each input.
    std::vector<double> mean;
    std::vector<double> std;

    [[nodiscard]] std::vector<double> input_from(std::vector<double> stored) const;
};

Reading reading_of(const Samples& samples);

/// The same with a colour image's values in the other layout, unless their shape settles that.
std::optional<Reading> in_other_layout(const Samples& samples, const Network& network);

/// A few samples from all through a file, which may be sorted by class.
class Trial {
public:
    Trial(const Samples& samples, const Network& network);

    [[nodiscard]] int size() const { return static_cast<int>(indices_.size()); }
    [[nodiscard]] const std::vector<int>& indices() const { return indices_; }
    /// As the file has it.
    [[nodiscard]] std::vector<double> stored(int index) const;

    /// How many of them get their label. `labels` has one for every sample of the file.
    [[nodiscard]] int correct(const Reading& reading, std::span<const int> labels) const;

    /// Whether one count is above another by more than chance explains.
    [[nodiscard]] bool is_telling(int better, int worse) const;

private:
    const Array& array_;
    const Network& network_;
    std::vector<int> indices_;
};

}  // namespace partita::samples
