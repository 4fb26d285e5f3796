#pragma once

#include <span>
#include <string>
#include <vector>

#include "run/query_pattern.hpp"
#include "run/results/tally.hpp"

namespace partita {

/// Rows of cells, all as long as the first, which holds the headings.
using TextTable = std::vector<std::vector<std::string>>;

/// What a run came to, in words that the terminal, Markdown and HTML share.
struct Summary {
    /// Empty unless the question is about classes, and the samples have labels.
    std::string clean_accuracy;
    /// A row for each radius: the statuses that occur and, when verifying, the bracket.
    TextTable table;
    /// What the bracket means. Empty if there is none.
    std::string legend;
    /// How many verdicts have a proof. Empty if none has.
    std::string proofs;
    /// A row for each label, with the share that is certified at each radius. Empty unless there
    /// are verdicts on several. Its names are not escaped.
    TextTable classes;

    /// Whether that table is there, and short enough for a terminal or a job's summary.
    [[nodiscard]] bool has_few_classes() const;
    /// The clean accuracy and the legend, as sentences.
    [[nodiscard]] std::string remarks() const;
};

/// `tallies` has one for each radius.
Summary summarise(const QueryPattern& pattern, bool is_labelled, std::span<const Tally> tallies,
                  const ClassTally& classes);

/// Such as `Proofs: 11 of the 12 verdicts that can have one.`
std::string proof_count(std::span<const Tally> tallies);

/// The summary for a terminal.
std::string summary_text(const Summary& summary);

/// The statuses that occur at all radii together, such as `12 verified, 1 timeout`.
std::string status_counts(std::span<const Tally> tallies);

}  // namespace partita
