#include "inputs/samples/csv_rows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <ranges>
#include <string>

#include "files/text.hpp"
#include "inputs/samples/decimal_marks.hpp"
#include "inputs/samples/limits.hpp"
#include "partita/error.hpp"

namespace partita::samples {
namespace {

/// The starts of the first lines that are not blank, without quotes, whose partners may be cut off.
std::string first_lines(std::string_view text) {
    constexpr int line_count = 100;
    constexpr std::size_t line_length = 400;
    std::string lines;
    for (int count = 0; count < line_count && !text.empty();) {
        const std::string_view line = text.substr(0, text.find('\n'));
        text.remove_prefix(std::min(line.size() + 1, text.size()));
        if (line.find_first_not_of(" \t,;") != std::string_view::npos) {
            lines.append(line.substr(0, line_length)).push_back('\n');
            ++count;
        }
    }
    std::erase(lines, '"');
    return lines;
}

std::size_t count_numbers(std::string_view text, char delimiter) {
    std::size_t total = 0;
    for (CsvRows rows(text, delimiter, ""); rows.advance();) {
        const std::size_t count =
            std::count_if(rows.cells().begin(), rows.cells().end(),
                          [](auto cell) { return parse_end(cell).has_value(); });
        // A title such as "Run 3" is no sign that spaces are delimiters.
        const bool is_prose = delimiter == ' ' && 2 * count <= rows.cells().size();
        total += rows.is_comment() || is_prose ? 0 : count;
    }
    return total;
}

}  // namespace

bool CsvRows::advance() {
    cells_.clear();
    while (cells_.empty() && !rest_.empty()) {
        line_ = next_line_++;
        is_comment_ = rest_.starts_with("# ") || rest_.starts_with("#\n");
        rest_.remove_prefix(is_comment_ ? 1 : 0);
        for (bool more = true; more;) {
            if (cells_.size() > sample_limit) {
                fail(fmt::format("the row is over the limit of {} cells.", sample_limit));
            }
            cells_.push_back(take_cell());
            more = !rest_.empty() && rest_.front() != '\n';
            if (!rest_.empty()) {
                rest_.remove_prefix(1);
            }
        }
        drop_hidden();
        was_padded_ = !cells_.empty() && cells_.back().empty() && delimiter_ != ' ';
        while (!cells_.empty() && cells_.back().empty()) {
            cells_.pop_back();
        }
    }
    return !cells_.empty();
}

std::vector<std::size_t> CsvRows::empty_columns() const {
    std::vector<std::size_t> columns;
    for (std::size_t column = 0; column < cells_.size(); ++column) {
        if (cells_[column].empty()) {
            columns.push_back(column);
        }
    }
    for (CsvRows rest = *this; !columns.empty() && rest.advance();) {
        std::erase_if(columns, [&](std::size_t column) {
            return !rest.is_comment() && !rest.cell(column).empty();
        });
    }
    return columns;
}

void CsvRows::drop_hidden() {
    for (const std::size_t column : hidden_ | std::views::reverse) {
        if (column < cells_.size()) {
            cells_.erase(cells_.begin() + static_cast<std::ptrdiff_t>(column));
        }
    }
}

void CsvRows::hide(std::vector<std::size_t> columns) {
    hidden_ = std::move(columns);
    drop_hidden();
}

/// Leaves `rest_` at the delimiter or line end after the cell.
std::string_view CsvRows::take_cell() {
    const auto is_space = [&](char c) { return c == ' ' || (c == '\t' && delimiter_ != '\t'); };
    const auto ends_cell = [&](char c) {
        return c == delimiter_ || c == '\n' || (c == '\t' && delimiter_ == ' ');
    };
    const auto* start = std::find_if_not(rest_.begin(), rest_.end(), is_space);
    const auto* close = start;
    if (start != rest_.end() && *start == '"' && !is_comment_) {
        do {  // Two quotes in a row stand for one.
            close = std::find(close + 1, rest_.end(), '"');
            if (close == rest_.end()) {
                fail(cells_.size(), "this quotation is never closed.");
            }
            ++close;
        } while (close != rest_.end() && *close == '"');
        next_line_ += std::count(start, close, '\n');
    }
    const auto* end = std::find_if(close, rest_.end(), ends_cell);
    const std::string_view cell = trim({start, end});
    rest_ = {end, rest_.end()};
    const bool is_quoted = close != start && cell.end() == close;
    return is_quoted ? trim(cell.substr(1, cell.size() - 2)) : cell;
}

void CsvRows::fail(std::string_view cause) const {
    throw InputError(fmt::format("{}: row {}: {}", file_, line_, cause));
}

void CsvRows::fail(std::size_t column, std::string_view cause) const {
    for (const std::size_t hidden : hidden_) {
        column += hidden <= column ? 1 : 0;
    }
    throw InputError(fmt::format("{}: row {}, column {}: {}", file_, line_, column + 1, cause));
}

std::string cell_text(std::string_view cell) {
    std::string text;
    for (std::size_t k = 0; k < cell.size(); k += cell.substr(k).starts_with("\"\"") ? 2 : 1) {
        text += cell[k];
    }
    return text;
}

std::optional<double> parse_cell(std::string_view cell) {
    const std::optional<double> value = parse_grouped(cell, '.');
    return value ? value : parse_grouped(cell, ',');
}

std::optional<double> parse_end(std::string_view cell) {
    const std::string word =
        lower_case(cell.substr(cell.starts_with('+') || cell.starts_with('-') ? 1 : 0));
    if (word == "inf" || word == "infinity") {
        return cell.starts_with('-') ? -HUGE_VAL : HUGE_VAL;
    }
    return parse_cell(cell);
}

std::optional<double> parse_table_cell(std::string_view cell) {
    if (const std::optional<double> number = parse_cell(cell)) {
        return number;
    }
    const std::string word = lower_case(cell);
    return word == "true" || word == "false" ? std::optional(word == "true" ? 1.0 : 0.0)
                                             : std::nullopt;
}

char delimiter_of_text(std::string_view text) {
    const std::string_view line = trim(text).substr(0, trim(text).find('\n'));
    return std::ranges::max({',', ';', '\t'}, {},
                            [&](char mark) { return std::ranges::count(line, mark); });
}

char detect_delimiter(std::string_view text) {
    const std::string lines = first_lines(text);
    if (lines.starts_with("sep=") && lines.find('\n') == 5) {
        return lines[4];
    }
    // The earlier wins a tie: a comma among tabs or semicolons is a decimal comma.
    char best = '\t';
    std::size_t most = 0;
    for (const char delimiter : {'\t', ';', ',', '|', ' '}) {
        if (const std::size_t count = count_numbers(lines, delimiter); count > most) {
            best = delimiter;
            most = count;
        }
    }
    return best;
}

}  // namespace partita::samples
