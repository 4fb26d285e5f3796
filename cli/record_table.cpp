#include "cli/record_table.hpp"

#include <fmt/core.h>

#include <utility>

#include "cli/terminal.hpp"
#include "files/text.hpp"
#include "run/display/printable.hpp"
#include "run/display/wording.hpp"
#include "run/names.hpp"

namespace partita {
namespace {

struct Cell {
    std::string_view heading;
    /// Negative for text, which is aligned to the left.
    int width;
    std::string text;
};

std::string whole_or_dash(std::optional<int> value) { return value ? std::to_string(*value) : "-"; }

/// Wide enough for a column's heading and most of its names.
int width_for(const std::vector<std::string>& names, int least) {
    constexpr int widest = 40;
    for (const std::string& name : names) {
        least = std::max(least, std::min(display_width(printable(name)), widest));
    }
    return least;
}

std::vector<Cell> record_cells(const Record& record, const Study& study,
                               std::array<int, 2> widths) {
    const Result& result = record.result;
    const QueryPattern& pattern = study.pattern;
    std::vector<Cell> cells;
    if (!study.region) {
        cells.push_back({"index", 5, std::to_string(record.index)});
    }
    if (!study.samples.names.empty()) {
        cells.push_back({"name", -widths[0], printable(record.name)});
    }
    if (pattern.has_classes()) {
        cells.push_back(
            {"label", widths[1], printable(class_text(record.label_name, record.label))});
        cells.push_back({"target", std::max(widths[1], 6),
                         printable(class_text(record.target_name, result.target))});
    } else {
        cells.push_back(
            {"output", 6, whole_or_dash(record.output ? record.output : result.target)});
    }
    if (pattern.radii.size() > 1) {
        cells.push_back({"epsilon", 9, brief_number(record.epsilon)});
    }
    const std::string_view stage = result.decided_by ? stage_names[*result.decided_by] : "-";
    cells.insert(cells.end(), {{"status", -13, std::string(status_names[result.status])},
                               {"lower", 10, brief_number(result.lower)},
                               {"upper", 10, upper_text(result)},
                               {"by", -7, std::string(record.implied_by ? "implied" : stage)},
                               {"seconds", 7, fmt::format("{:.3f}", result.seconds)}});
    return cells;
}

std::string join_cells(const std::vector<Cell>& cells, bool as_heading) {
    std::string line;
    for (const Cell& cell : cells) {
        const std::string_view text = as_heading ? cell.heading : cell.text;
        line += line.empty() ? "" : "  ";
        line += padded(text, cell.width);
    }
    return line;
}

std::vector<Cell> step_cells(const StepReport& step) {
    return {{"step", -24, std::string(row_of(step.step).name)},
            {"seconds", 7, fmt::format("{:.3f}", step.seconds)},
            {"nodes", 8, std::to_string(step.nodes)},
            {"closed", 6, std::to_string(step.closed)},
            {"raised to", 10, brief_number(step.lower)},
            {"lowered to", 10, brief_number(step.upper)}};
}

/// What ran, on further lines.
std::string steps_text(const Result& result) {
    std::string text = result.steps.empty() ? "" : "\n    " + join_cells(step_cells({}), true);
    for (const StepReport& step : result.steps) {
        text += "\n    " + join_cells(step_cells(step), false);
    }
    if (result.binaries > 0) {
        text += fmt::format(
            "\n    The MILP had {} binaries{}.", result.binaries,
            result.root_bound ? ", and a root bound of " + brief_number(result.root_bound) : "");
    }
    return text;
}

}  // namespace

RecordTable::RecordTable(const Study& study, const std::vector<int>& indices, bool is_verbose)
    : awaited_(indices.begin(), indices.end()),
      study_(study),
      widths_{width_for(study.samples.names, 4), width_for(study.samples.classes, 5)},
      is_verbose_(is_verbose) {}

std::string RecordTable::row(const Record& record) const {
    std::string line = join_cells(record_cells(record, study_, widths_), false);
    if (!is_decided(record.result.status) && record.result.status != Status::timeout) {
        line += "  " + printable(record.result.reason);
    }
    if (!record.witness_file.empty()) {
        line += "  " + printable(record.witness_file);
    }
    if (!record.result.proof.empty()) {
        line += "  " + printable(record.result.proof);
    }
    return is_verbose_ ? line + steps_text(record.result) : line;
}

void RecordTable::add(std::span<const Record> records) {
    for (const Record& record : records) {
        std::string& rows = held_back_[record.index];
        rows += (rows.empty() ? "" : "\n") + row(record);
    }
    while (!awaited_.empty() && held_back_.contains(awaited_.front())) {
        print(held_back_.extract(awaited_.front()).mapped());
        awaited_.pop_front();
    }
}

void RecordTable::finish() {
    for (const auto& [index, rows] : std::exchange(held_back_, {})) {
        print(rows);
    }
    if (has_heading_ && !study_.region) {
        print_output("");
    }
}

void RecordTable::print(const std::string& rows) {
    if (!std::exchange(has_heading_, true)) {
        print_output(join_cells(record_cells({}, study_, widths_), true));
    }
    print_output(rows);
}

std::string property_text(const Record& record, bool is_verbose) {
    const Result& result = record.result;
    std::string text(status_names[result.status]);
    if (result.decided_by) {
        text += fmt::format(" by {}", stage_names[*result.decided_by]);
    }
    text += " in " + duration(result.seconds);
    if (result.target) {
        text += fmt::format(", at output {}", *result.target);
    }
    if (!is_decided(result.status)) {
        text += ": " + printable(result.reason);
    }
    if (result.lower) {
        text += "\nThe largest margin is at least " + brief_number(result.lower);
    }
    if (result.upper) {
        text += result.lower ? " and" : "\nThe largest margin is";
        const bool is_below = result.status == Status::verified && *result.upper < 0;
        text += is_below ? " below zero" : " at most " + brief_number(result.upper);
    }
    if (!record.witness_file.empty()) {
        text += "\nWitness: " + printable(record.witness_file);
    }
    if (!result.proof.empty()) {
        text += "\nProof: " + printable(result.proof);
    }
    return is_verbose ? text + steps_text(result) : text;
}

}  // namespace partita
