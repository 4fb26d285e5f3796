#include "run/results/merge.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "graph/tolerances.hpp"
#include "partita/error.hpp"
#include "run/results/results_reader.hpp"

namespace partita {
namespace {

struct SourcedRecord {
    Record record;
    const std::filesystem::path* file;
};

/// Whether `low` caps the largest margin, or the smallest distance, below what `high` has shown.
bool contradicts(const Record& low, const Record& high) {
    const Result& capped = low.result;
    const Result& shown = high.result;
    if (low.output != high.output) {
        return false;
    }
    if (low.epsilon < high.epsilon && shown.status != Status::misclassified) {
        return false;
    }
    const bool brackets_miss =
        capped.upper && shown.lower &&
        *shown.lower - *capped.upper > tolerance::bracket_miss * (1 + std::abs(*shown.lower));
    return (capped.status == Status::verified && is_refuted(shown.status)) ||
           (capped.upper && shown.status == Status::unreachable) ||
           (capped.status == Status::optimal && shown.status == Status::optimal && brackets_miss);
}

std::string claim(const SourcedRecord& sourced) {
    const Record& record = sourced.record;
    std::string text(status_names[record.result.status]);
    if (record.result.status == Status::optimal && record.result.upper) {
        text += fmt::format(" ({:.6g})", *record.result.upper);
    }
    if (record.epsilon) {
        text += fmt::format(" at {}", *record.epsilon);
    }
    return fmt::format("{} in {}", text, sourced.file->string());
}

std::optional<std::string> find_disagreement(const std::vector<SourcedRecord>& records) {
    for (const SourcedRecord& low : records) {
        for (const SourcedRecord& high : records) {
            if (contradicts(low.record, high.record)) {
                return fmt::format("{}, but {}", claim(low), claim(high));
            }
        }
    }
    return std::nullopt;
}

int rank(const Record& record) {
    const Status status = record.result.status;
    return (is_decided(status) ? 1 : 0) + (is_refuted(status) ? 1 : 0);
}

void add_sample(MergedResults& merged, int index, const std::vector<SourcedRecord>& records) {
    const std::optional<std::string> disagreement = find_disagreement(records);
    if (disagreement) {
        merged.disagreements[index] = *disagreement;
    }
    std::vector<const Record*> best(merged.tallies.size());
    for (const auto& [record, file] : records) {
        const Record*& kept =
            best[merged.header.pattern.position(record.epsilon, record.output).value()];
        if (kept == nullptr || rank(record) >= rank(*kept)) {
            kept = &record;
        }
    }
    if (std::find(best.begin(), best.end(), nullptr) != best.end()) {
        merged.missing.push_back(index);
    }
    for (std::size_t radius = 0; radius < best.size(); ++radius) {
        if (best[radius] != nullptr) {
            Record& record = merged.records.emplace_back(*best[radius]);
            if (disagreement && !is_refuted(record.result.status)) {
                record.result = {.status = Status::error,
                                 .reason = "the results disagree: " + *disagreement};
            }
            merged.tallies[radius].add(record);
            merged.classes.add(record);
        }
    }
}

void keep_witness(MergedResults& merged, const Record& record, std::size_t most_values) {
    std::map<int, Record>& witnesses = merged.witnesses;
    if (record.result.witness.empty() || record.result.status == Status::misclassified) {
        return;
    }
    Record& kept = witnesses.try_emplace(record.index, record).first->second;
    if (record.epsilon < kept.epsilon ||
        (record.epsilon == kept.epsilon && rank(record) > rank(kept))) {
        kept = record;
    }
    // A short witness takes as much of a page as a small picture does.
    constexpr std::size_t least_values = 784;
    if (witnesses.size() * std::max(record.result.witness.size(), least_values) > most_values) {
        witnesses.erase(std::prev(witnesses.end()));
        merged.witnesses_left_out = true;
    }
}

}  // namespace

MergedResults merge_results(std::span<const std::filesystem::path> files,
                            std::size_t witness_values) {
    MergedResults merged;
    std::map<int, std::vector<SourcedRecord>> by_sample;
    for (const std::filesystem::path& file : files) {
        const ResultsOutline outline = read_results(
            file, [&](const ResultsHeader& /*header*/, Record record, LinePlace /*place*/) {
                keep_witness(merged, record, witness_values);
                record.drop_tensors();
                by_sample[record.index].push_back({record, &file});
            });
        if (!outline.header) {
            throw InputError(
                fmt::format("{}: the file is empty, or its header is cut off.", file.string()));
        }
        if (outline.is_torn) {
            merged.notices.push_back(
                fmt::format("{}: the last line is cut off, and is left out.", file.string()));
        }
        if (&file == files.data()) {
            merged.header = *outline.header;
        } else if (const auto difference = mismatch(merged.header, *outline.header)) {
            throw InputError(fmt::format("{}: it cannot be merged with {}, as it is for {}.",
                                         file.string(), files[0].string(), *difference));
        }
        widen_selection(merged.header, *outline.header);
    }
    merged.tallies.assign(merged.header.pattern.queries_per_sample(),
                          Tally(static_cast<int>(merged.header.selected.size())));
    for (const int index : merged.header.selected) {
        add_sample(merged, index, by_sample[index]);
        by_sample.erase(index);
    }
    return merged;
}

}  // namespace partita
