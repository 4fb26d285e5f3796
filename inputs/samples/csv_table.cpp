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
        // A spacer's empty cell is no title.
        return values + row.empty_columns().size() < cells.size() ||
               (values >= surely_a_header && CsvRows(row).advance());
    }
    return !cells[0].empty() && !is_value(cells[0]) && cells.size() < least_width &&
           2 * values <= cells.size();
}

/// Moves to the first row that has one of `wanted`, if it is near the top. `titles` gets the rows
/// of text before it.
bool find_header(CsvRows& rows, std::span<const std::string> wanted, std::vector<Cells>& titles) {
    constexpr std::size_t most_titles = 20;
    const NameIndex index = NameIndex::of_inputs(wanted);
    const auto is_wanted = [&](std::string_view cell) { return index.has(cell_text(cell)); };
    while (rows.advance() && titles.size() <= most_titles) {
        if (std::ranges::any_of(rows.cells(), is_wanted)) {
            return true;
        }
        if (!rows.is_comment() && !rows.cells()[0].starts_with("sep=")) {
            titles.push_back(rows.cells());
        }
    }
    return false;
}

/// Whether a row is 0, 1, 2, ... above fractions, as pandas writes a short table without names.
bool is_default_header(CsvRows rows) {
    const auto has_mark = [](std::string_view cell) {
        return cell.find_first_of(".,") != std::string_view::npos;
    };
    return rows.cells().size() > 1 && rows.cells()[0] == "0" && counts_columns(rows.cells()) &&
           rows.advance() && std::ranges::all_of(rows.cells(), has_mark);
}

/// Whether a row is wider than its header, and not for a row's name or number, as R writes them.
bool is_split_row(CsvRows rows, std::size_t width) {
    const std::optional<double> first = parse_cell(rows.cells()[0]);
    return rows.cells().size() > width && first &&
           !(rows.advance() && parse_cell(rows.cells()[0]) == *first + 1);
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
    const std::size_t last_width = candidates.empty() ? 0 : candidates.back().names.size();
    choose_header(std::move(candidates), text_rows);
    if (header_.empty() && least_width > 1 && last_width == least_width &&
        is_split_row(rows_, last_width)) {
        rows_.fail(fmt::format("the row has {} cells, but the header has {}.", rows_.cells().size(),
                               last_width));
    }
    if (header_.empty() && is_default_header(rows_)) {
        rows_.fail(
            "it is not clear whether this row is a header or a sample. Give the columns names, "
            "or write its values with decimal points.");
    }
    if (header_.empty() && rows_.cells().size() > 2 && counts_columns(rows_.cells())) {
        notices_.push_back(
            fmt::format("{}: row {} is read as values. If it is a header, give its columns names.",
                        file, rows_.line()));
    }
    hide_spacers(least_width);
}

CsvTable::CsvTable(std::string_view text, std::string_view file,
                   std::span<const std::string> wanted)
    : rows_(text, detect_delimiter(text), file), file_(file) {
    std::vector<Cells> skipped;
    if (!find_header(rows_, wanted, skipped)) {
        throw InputError(fmt::format(
            "{}: no header names the column {}. {}", file, excerpt(wanted.front()),
            skipped.empty()
                ? "The file is empty."
                : "The first row has " +
                      list_names(std::vector<std::string>(skipped[0].begin(), skipped[0].end())) +
                      '.'));
    }
    std::ranges::transform(rows_.cells(), std::back_inserter(titles_), cell_text);
    std::ranges::transform(titles_, std::back_inserter(header_), lower_case);
    if (!skipped.empty()) {
        notices_.push_back(
            fmt::format("{}: {} row(s) before the header were skipped.", file, skipped.size()));
    }
    if (!advance()) {
        throw InputError(fmt::format("{}: the file has no row under its header.", file));
    }
    hide_spacers(0);
}

bool CsvTable::names_any(std::string_view text, std::string_view file,
                         std::span<const std::string> wanted) {
    CsvRows rows(text, detect_delimiter(text), file);
    std::vector<Cells> skipped;
    return find_header(rows, wanted, skipped);
}

/// A spacer has no title and no values. Without a header, an empty column may as well be an input
/// that is missing, unless the rows are too wide with it.
void CsvTable::hide_spacers(std::size_t least_width) {
    std::vector<std::size_t> spacers = rows_.empty_columns();
    std::erase_if(spacers, [&](std::size_t column) {
        return header_.empty()
                   ? rows_.cells().size() <= least_width + 1
                   : column >= header_.size() ||
                         !(header_[column].empty() || header_[column].starts_with("unnamed: "));
    });
    for (std::size_t k = spacers.size(); !header_.empty() && k-- > 0;) {
        titles_.erase(titles_.begin() + static_cast<std::ptrdiff_t>(spacers[k]));
        header_.erase(header_.begin() + static_cast<std::ptrdiff_t>(spacers[k]));
    }
    rows_.hide(std::move(spacers));
    first_row_ = rows_;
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
        ((width == 1 && !file_.starts_with('<')) || parse_cell(header_[0]))) {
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
    std::optional<double> value = marks_.read(cell, rows_.line());
    value = value ? value : parse_table_cell(cell);
    if (!value) {
        const std::string title = column < titles_.size()
                                      ? fmt::format(" That column is {}.", excerpt(titles_[column]))
                                      : "";
        rows_.fail(column,
                   (cell.empty() ? "the cell is empty."
                                 : fmt::format("{} is not a finite number.", excerpt(cell))) +
                       title);
    }
    return *value;
}

bool CsvTable::advance() {
    while (rows_.advance()) {
        if (!rows_.is_comment()) {
            return true;
        }
    }
    return false;
}

bool CsvTable::settle_marks() {
    rows_ = first_row_;
    return marks_.settle(file_);
}

}  // namespace partita::samples
