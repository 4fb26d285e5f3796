#pragma once

#include <filesystem>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "run/results/record.hpp"
#include "run/results/results_header.hpp"
#include "run/results/tally.hpp"

namespace partita {

/// The results of one study, from any number of files.
struct MergedResults {
    /// It selects the samples that any of the files selects.
    ResultsHeader header;
    /// One for each query that has any, by index and then radius, without tensors. A verdict
    /// outranks an undecided record, and a later undecided record an earlier one.
    std::vector<Record> records;
    /// One for each radius.
    std::vector<Tally> tallies;
    ClassTally classes;
    /// The selected samples that lack a record at some radius.
    std::vector<int> missing;
    /// By sample, how two of its records contradict each other. Such a sample keeps its witnesses,
    /// which can be replayed, but its other verdicts become `error`.
    std::map<int, std::string> disagreements;
    /// By sample, its record with a witness at the smallest radius, with tensors. Misclassified
    /// samples have none.
    std::map<int, Record> witnesses;
    bool witnesses_left_out = false;
    /// What a user should know about the files, such as a torn last line.
    std::vector<std::string> notices;
};

/// Keeps as many `witnesses`, of the first samples, as have `witness_values` values in all.
/// Throws InputError if a file is damaged or empty, or is about another study than the first.
MergedResults merge_results(std::span<const std::filesystem::path> files,
                            std::size_t witness_values = 0);

}  // namespace partita
