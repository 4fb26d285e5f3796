#include "run/display/summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>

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

std::string clean_accuracy(bool is_labelled, std::span<const Tally> tallies) {
    if (!is_labelled) {
        return "not known without labels; each sample's prediction is its label";
    }
    const Tally& fullest = *std::max_element(
        tallies.begin(), tallies.end(),
        [](const Tally& one, const Tally& other) { return one.answered() < other.answered(); });
    return fmt::format("{} ({} of {}{})", percent(fullest.correct(), fullest.answered()),
                       fullest.correct(), fullest.answered(),
                       fullest.answered() < fullest.total() ? " so far" : "");
}

}  // namespace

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

Summary summarise(const QueryPattern& pattern, bool is_labelled, std::span<const Tally> tallies) {
    Summary summary{.clean_accuracy = clean_accuracy(is_labelled, tallies),
                    .table = TextTable(tallies.size() + 1)};
    const auto add_column = [&](std::string_view heading,
                                const std::function<std::string(const Tally&)>& cell) {
        summary.table[0].emplace_back(heading);
        for (std::size_t i = 0; i < tallies.size(); ++i) {
            summary.table[i + 1].push_back(cell(tallies[i]));
        }
    };
    if (!pattern.radii.empty()) {
        add_column("epsilon", [&](const Tally& tally) {
            return brief_number(pattern.radii[&tally - tallies.data()]);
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
    if (pattern.kind == QueryKind::verify) {
        add_column("certified",
                   [](const Tally& tally) { return percent(tally.verified(), tally.total()); });
        add_column("not refuted", [](const Tally& tally) {
            return percent(tally.total() - tally.refuted(), tally.total());
        });
        summary.legend =
            fmt::format("{} lies between certified and not refuted.",
                        pattern.is_untargeted() && is_labelled ? "Robust accuracy"
                                                               : "The share that is robust");
    }
    if (std::ranges::any_of(tallies, &Tally::with_proof)) {
        summary.proofs = proof_count(tallies);
    }
    return summary;
}

std::string summary_text(const Summary& summary) {
    std::vector<std::size_t> widths(summary.table[0].size());
    for (const std::vector<std::string>& row : summary.table) {
        for (std::size_t column = 0; column < row.size(); ++column) {
            widths[column] = std::max(widths[column], row[column].size());
        }
    }
    std::string text;
    for (const std::vector<std::string>& row : summary.table) {
        for (std::size_t column = 0; column < row.size(); ++column) {
            text += fmt::format("{:>{}}", row[column], widths[column] + (column == 0 ? 0 : 2));
        }
        text += '\n';
    }
    text += fmt::format("\nClean accuracy: {}.", summary.clean_accuracy);
    text += summary.legend.empty() ? "" : " " + summary.legend;
    return summary.proofs.empty() ? text : text + "\n" + summary.proofs;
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
