#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "run/query_pattern.hpp"
#include "run/study.hpp"

namespace partita {

/// The first line of a results file: what its records are about. Names are only for reports, so
/// files may be moved and renamed.
struct ResultsHeader {
    std::string program_version;

    std::string model_name;
    /// Of the model file, then of each side file.
    std::vector<std::string> model_hashes;
    std::string output_name;
    std::vector<std::int64_t> input_shape;

    std::string samples_name;
    /// Of every sample's values and label, however its file spelled them. Of a region, its file's.
    std::string samples_hash;
    int sample_count = 0;
    bool is_labelled = false;

    QueryPattern pattern;
    /// The samples that the run is to answer, over all its shards. Ascending.
    std::vector<int> selected;

    /// The second model of a comparison, whose hashes follow the first's.
    std::string other_name;
    /// Empty, or a name for each input.
    std::vector<std::string> columns;
};

std::string program_version();

/// Hashes the study's model files and samples. Throws InputError if a file cannot be read again.
ResultsHeader make_header(const Study& study);

bool has_same_samples(const ResultsHeader& one, const ResultsHeader& other);

/// What keeps the records under two headers from being mixed, such as "another model".
std::optional<std::string> mismatch(const ResultsHeader& one, const ResultsHeader& other);

/// Adds the samples that `other` selects to `header`. Returns whether any was new.
bool widen_selection(ResultsHeader& header, const ResultsHeader& other);

}  // namespace partita
