#include "inputs/samples/csv_table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "files/text.hpp"
#include "inputs/samples/classes.hpp"
#include "partita/error.hpp"

namespace partita::samples {
namespace {

using Cells = std::vector<std::string_view>;

/// No real sample counts 0, 1, 2, ... for this long, but the default header of pandas does.
constexpr std::size_t surely_a_header = 8;

bool is_one_of(std::string_view name, std::initializer_list<std::string_view> names) {
    return std::find(names.begin(), names.end(), name) != names.end();
}

bool names_a_label(std::string_view name, bool or_alike) {
    return is_one_of(name, {"label", "labels"}) ||
           (or_alike && is_one_of(name, {"class", "target", "y"}));
}

/// Whether a cell is meant as a value, even one that cannot be used.
bool is_value(std::string_view cell) {
    return parse_cell(cell) ||
           is_one_of(lower_case(cell), {"nan", "-nan", "inf", "-inf", "na", "n/a", "#n/a", "null"});
}

/// Whether the cells count up from 0 or 1, apart from those that name an index or the label.
bool counts_columns(const Cells& cells) {
    int next = -1;
    // Joining unnamed labels to unnamed values in pandas gives two columns called 0.
    bool may_repeat_zero = cells.size() > surely_a_header;
    for (const std::string_view cell : cells) {
        if (next < 0 && (cell == "0" || cell == "1")) {
            next = cell[0] - '0';
        }
        if (next >= 0 && cell == std::to_string(next)) {
            ++next;
        } else if (cell == "0" && may_repeat_zero) {
            may_repeat_zero = false;
        } else if (const std::string name = lower_case(cell);
                   !names_an_index(name) && !names_a_label(name, true)) {
            return false;
        }
    }
    return next > 0;
}

/// Whether a row is a title or a header. A row of values with a mistake in it must be neither, or
/// a sample would be dropped.
bool is_text(const CsvRows& row, std::size_t least_width) {
    const Cells& cells = row.cells();
    const std::size_t values = std::count_if(cells.begin(), cells.end(), is_value);
    if (values == 0) {
        return true;
    }
    if (counts_columns(cells)) {
        return values < cells.size() || (values >= surely_a_header && CsvRows(row).advance());
    }
    return !cells[0].empty() && !is_value(cells[0]) && cells.size() < least_width &&
           2 * values <= cells.size();
}

}  // namespace

bool names_an_index(std::string_view name) {
    return is_one_of(name, {"", "#", "index", "idx", "id", "row", "file", "filename", "name"}) ||
           name.starts_with("unnamed: ");
}

std::optional<std::size_t> find_label_column(const std::vector<std::string>& header,
                                             bool or_alike) {
    const auto is_label = [&](const std::string& name) { return names_a_label(name, or_alike); };
    if (std::count_if(header.begin(), header.end(), is_label) != 1) {
        return std::nullopt;
    }
    return std::find_if(header.begin(), header.end(), is_label) - header.begin();
}

CsvTable::CsvTable(std::string_view text, std::string_view file, std::size_t least_width)
    : rows_(text, detect_delimiter(text), file), file_(file) {
    constexpr std::size_t most_candidates = 3;
    std::vector<TextRow> candidates;
    int text_rows = 0;
    while (rows_.advance() && (rows_.is_comment() || is_text(rows_, least_width))) {
        const Cells& cells = rows_.cells();
        if (cells[0].starts_with("sep=")) {
            continue;
        }
        text_rows += rows_.is_comment() ? 0 : 1;
        if (is_text(rows_, least_width)) {
            if (candidates.size() == most_candidates) {
                candidates.erase(candidates.begin());
            }
            TextRow& candidate = candidates.emplace_back(
                TextRow{.titles = {cells.begin(), cells.end()}, .counts = counts_columns(cells)});
            std::transform(cells.begin(), cells.end(), std::back_inserter(candidate.names),
                           lower_case);
            if (cells[0].size() > 1 && cells[0].starts_with('#')) {
                candidate.names[0].erase(0, 1);
            }
            if (candidate.counts && cells.size() > surely_a_header && cells.back() == "0") {
                candidate.names.back() = "label";
            }
        }
    }
    if (rows_.cells().empty()) {
        throw InputError(fmt::format("{}: the file {}.", file,
                                     trim(text).empty() ? "is empty" : "has no row of numbers"));
    }
    choose_header(std::move(candidates), text_rows);
    if (header_.empty() && rows_.cells().size() > 1 && counts_columns(rows_.cells())) {
        notices_.push_back(
            fmt::format("{}: row {} is read as values. If it is a header, give its columns names.",
                        file, rows_.line()));
    }
}

CsvTable::CsvTable(std::string_view text, std::string_view file,
                   std::span<const std::string> wanted)
    : rows_(text, detect_delimiter(text), file), file_(file) {
    constexpr int most_rows_before_header = 20;
    const NameIndex index(wanted);
    const auto is_wanted = [&](std::string_view cell) {
        return index.find(cell_text(cell)).has_value();
    };
    std::vector<std::string> first;
    int skipped = 0;
    for (; rows_.advance() && std::ranges::none_of(rows_.cells(), is_wanted) &&
           skipped < most_rows_before_header;) {
        if (!rows_.is_comment() && !rows_.cells()[0].starts_with("sep=") && skipped++ == 0) {
            first.assign(rows_.cells().begin(), rows_.cells().end());
        }
    }
    if (std::ranges::none_of(rows_.cells(), is_wanted)) {
        throw InputError(fmt::format(
            "{}: no header names the column {}. {}", file, excerpt(wanted.front()),
            first.empty() ? "The file is empty." : "The first row has " + list_names(first) + '.'));
    }
    std::ranges::transform(rows_.cells(), std::back_inserter(titles_), cell_text);
    std::ranges::transform(titles_, std::back_inserter(header_), lower_case);
    if (skipped > 0) {
        notices_.push_back(
            fmt::format("{}: {} row(s) before the header were skipped.", file, skipped));
    }
    if (!advance()) {
        throw InputError(fmt::format("{}: the file has no row under its header.", file));
    }
}

/// The header is the last row that is as wide as the values, unless an earlier one names the label.
void CsvTable::choose_header(std::vector<TextRow> candidates, int text_rows) {
    const std::size_t width = rows_.cells().size();
    for (TextRow& candidate : candidates) {
        std::vector<std::string>& names = candidate.names;
        const bool has_label = find_label_column(names, false).has_value();
        if (has_label && names.size() + 1 == width) {
            names.emplace(names.begin());  // R gives its row names no cell in the header.
        }
        if (has_label && names.size() != width) {
            rows_.fail(
                fmt::format("the row has {} cells, but the header has {}.", width, names.size()));
        }
        if (names.size() == width && !find_label_column(header_, false)) {
            titles_ = std::move(candidate.titles);
            titles_.insert(titles_.begin(), width - titles_.size(), "");
            header_ = std::move(names);
            header_counts_ = candidate.counts;
        }
    }
    // A lone cell, or a row of numbers, could have been meant as a sample.
    if (!header_.empty() && !find_label_column(header_, true) &&
        (width == 1 || parse_cell(header_[0]))) {
        notices_.push_back(fmt::format("{}: the row that starts with {} is read as a header.",
                                       file_, excerpt(header_[0])));
    }
    if (const int skipped = text_rows - (header_.empty() ? 0 : 1); skipped > 0) {
        notices_.push_back(fmt::format("{}: {} row(s) of text before row {} were skipped.", file_,
                                       skipped, rows_.line()));
    }
}

double CsvTable::number(std::size_t column) {
    const std::string_view cell = rows_.cell(column);
    const std::optional<double> value = parse_table_cell(cell);
    if (!value) {
        const std::string title = column < titles_.size()
                                      ? fmt::format(" That column is {}.", excerpt(titles_[column]))
                                      : "";
        rows_.fail(column,
                   (cell.empty() ? "the cell is empty."
                                 : fmt::format("{} is not a finite number.", excerpt(cell))) +
                       title);
    }
    marks_.note(cell, rows_.line());
    return *value;
}

bool CsvTable::advance() {
    while (rows_.advance()) {
        if (!rows_.is_comment()) {
            return true;
        }
    }
    marks_.check(file_, rows_.delimiter());
    return false;
}

}  // namespace partita::samples
