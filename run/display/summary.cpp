#include "run/display/summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "files/text.hpp"
#include "run/display/printable.hpp"
#include "run/display/wording.hpp"

namespace partita {
namespace {

int total_count(std::span<const Tally> tallies, Status status) {
    int count = 0;
    for (const Tally& tally : tallies) {
        count += tally.count(status);
    }
    return count;
}

std::vector<Status> occurring_statuses(std::span<const Tally> tallies) {
    std::vector<Status> statuses;
    for (std::size_t i = 0; i < status_names.words.size(); ++i) {
        if (total_count(tallies, static_cast<Status>(i)) > 0) {
            statuses.push_back(static_cast<Status>(i));
        }
    }
    return statuses;
}

std::string clean_accuracy(std::span<const Tally> tallies) {
    const Tally& fullest = *std::max_element(
        tallies.begin(), tallies.end(),
        [](const Tally& one, const Tally& other) { return one.answered() < other.answered(); });
    return fmt::format("{} ({} of {}{})", percent(fullest.correct(), fullest.answered()),
                       fullest.correct(), fullest.answered(),
                       fullest.answered() < fullest.total() ? " so far" : "");
}

std::string_view share_name(const QueryPattern& pattern, bool is_labelled) {
    if (pattern.has_classes() && !is_labelled) {
        return "Without labels, this shows whether each prediction is stable, not whether it is "
               "right. The share of stable predictions";
    }
    if (pattern.is_untargeted() && is_labelled) {
        return "Robust accuracy";
    }
    return pattern.is_robustness() ? "The share that is robust" : "The share for which it holds";
}

TextTable class_table(const QueryPattern& pattern, const ClassTally& tally) {
    TextTable table{{"class", "samples", "correct"}};
    for (const double radius : pattern.radii) {
        table[0].push_back(pattern.radii.size() == 1 ? "certified" : "at " + brief_number(radius));
    }
    for (const auto& [label, own] : tally.classes) {
        const Tally fullest = own.fullest();
        table.push_back({own.name.empty() ? std::to_string(label) : own.name,
                         std::to_string(fullest.answered()),
                         percent(fullest.correct(), fullest.answered())});
        for (const double radius : pattern.radii) {
            table.back().push_back(percent(own.verified(radius), fullest.answered()));
        }
    }
    return table;
}

std::string table_text(const TextTable& table) {
    std::vector<int> widths(table[0].size());
    for (const std::vector<std::string>& row : table) {
        for (std::size_t column = 0; column < row.size(); ++column) {
            widths[column] = std::max(widths[column], display_width(printable(row[column])));
        }
    }
    std::string text;
    for (const std::vector<std::string>& row : table) {
        for (std::size_t column = 0; column < row.size(); ++column) {
            text += padded(printable(row[column]), widths[column] + (column == 0 ? 0 : 2));
        }
        text += '\n';
    }
    return text;
}

}  // namespace

bool Summary::has_few_classes() const {
    constexpr std::size_t most_rows = 101;
    return !classes.empty() && classes.size() <= most_rows;
}

std::string Summary::remarks() const {
    const std::string accuracy =
        clean_accuracy.empty() ? "" : fmt::format("Clean accuracy: {}.", clean_accuracy);
    return accuracy + (accuracy.empty() || legend.empty() ? "" : " ") + legend;
}

std::string proof_count(std::span<const Tally> tallies) {
    int with_proof = 0;
    int provable = 0;
    for (const Tally& tally : tallies) {
        with_proof += tally.with_proof();
        provable += tally.provable();
    }
    return fmt::format("Proofs: {} of the {} that can have one.", with_proof,
                       counted(provable, "verdict"));
}

Summary summarise(const QueryPattern& pattern, bool is_labelled, std::span<const Tally> tallies,
                  const ClassTally& classes) {
    Summary summary{
        .clean_accuracy = pattern.has_classes() && is_labelled ? clean_accuracy(tallies) : "",
        .table = TextTable(tallies.size() + 1)};
    const auto add_column = [&](std::string_view heading,
                                const std::function<std::string(const Tally&)>& cell) {
        summary.table[0].emplace_back(heading);
        for (std::size_t i = 0; i < tallies.size(); ++i) {
            summary.table[i + 1].push_back(cell(tallies[i]));
        }
    };
    const auto position = [&](const Tally& tally) {
        return static_cast<int>(&tally - tallies.data());
    };
    if (pattern.output(0)) {
        add_column("output", [&](const Tally& tally) {
            return std::to_string(pattern.outputs[position(tally)]);
        });
    } else if (!pattern.radii.empty()) {
        add_column("epsilon", [&](const Tally& tally) {
            return brief_number(pattern.radii[position(tally)]);
        });
    }
    add_column("samples", [](const Tally& tally) { return std::to_string(tally.total()); });
    for (const Status status : occurring_statuses(tallies)) {
        add_column(status_names[status],
                   [&](const Tally& tally) { return std::to_string(tally.count(status)); });
    }
    const auto missing = [](const Tally& tally) { return tally.total() - tally.answered(); };
    if (std::any_of(tallies.begin(), tallies.end(), missing)) {
        add_column("missing", [&](const Tally& tally) { return std::to_string(missing(tally)); });
    }
    if (pattern.has_verdicts()) {
        add_column(verified_word(pattern, is_labelled),
                   [](const Tally& tally) { return percent(tally.verified(), tally.total()); });
        add_column("not refuted", [](const Tally& tally) {
            return percent(tally.total() - tally.refuted(), tally.total());
        });
        summary.legend =
            fmt::format("{} lies between {} and not refuted.", share_name(pattern, is_labelled),
                        verified_word(pattern, is_labelled));
        if (is_labelled && classes.classes.size() > 1) {
            summary.classes = class_table(pattern, classes);
        }
    }
    if (std::ranges::any_of(tallies, &Tally::with_proof)) {
        summary.proofs = proof_count(tallies);
    }
    return summary;
}

std::string summary_text(const Summary& summary) {
    std::string text = table_text(summary.table);
    text += summary.remarks().empty() ? "" : '\n' + summary.remarks();
    text += summary.proofs.empty() ? "" : '\n' + summary.proofs;
    return summary.has_few_classes() ? text + "\n\n" + table_text(summary.classes) : text;
}

std::string status_counts(std::span<const Tally> tallies) {
    std::string text;
    for (const Status status : occurring_statuses(tallies)) {
        text += fmt::format("{}{} {}", text.empty() ? "" : ", ", total_count(tallies, status),
                            status_names[status]);
    }
    return text;
}

}  // namespace partita
