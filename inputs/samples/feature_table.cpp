#include "inputs/samples/feature_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "files/text.hpp"
#include "inputs/samples/classes.hpp"
#include "inputs/samples/csv_rows.hpp"
#include "inputs/samples/limits.hpp"
#include "inputs/samples/npy.hpp"
#include "partita/error.hpp"

namespace partita::samples {
namespace {

/// Rows of numbers that are equally long, with the titles beside and above them, if any.
struct Grid {
    std::vector<double> values;
    std::size_t width = 0;
    std::vector<std::string> row_titles;
    std::vector<std::string> column_titles;

    [[nodiscard]] std::size_t height() const { return values.size() / width; }

    [[nodiscard]] Grid transposed() const {
        Grid turned{{}, height(), column_titles, row_titles};
        for (std::size_t k = 0; k < values.size(); ++k) {
            turned.values.push_back(values[k % height() * width + k / height()]);
        }
        return turned;
    }
};

std::optional<double> parse_end(std::string_view cell) {
    const std::string word =
        lower_case(cell.substr(cell.starts_with('+') || cell.starts_with('-') ? 1 : 0));
    if (word == "inf" || word == "infinity") {
        return cell.starts_with('-') ? -HUGE_VAL : HUGE_VAL;
    }
    return parse_cell(cell);
}

Grid read_text(std::string_view text, std::string_view file) {
    CsvRows rows(text, detect_delimiter(text), file);
    Grid grid;
    const auto is_number = [](std::string_view cell) { return parse_end(cell).has_value(); };
    while (rows.advance()) {
        const std::vector<std::string_view>& cells = rows.cells();
        if (rows.is_comment() || cells[0].starts_with("sep=")) {
            continue;
        }
        if (grid.values.empty() && grid.column_titles.empty() &&
            std::ranges::none_of(cells, is_number)) {
            grid.column_titles.assign(cells.begin(), cells.end());
            continue;
        }
        const bool has_title =
            grid.values.empty() ? !is_number(cells[0]) : !grid.row_titles.empty();
        if (has_title) {
            grid.row_titles.emplace_back(cells[0]);
        }
        const std::size_t first = has_title ? 1 : 0;
        if (grid.width == 0) {
            grid.width = cells.size() - first;
        }
        if (cells.size() - first != grid.width || grid.width == 0) {
            rows.fail(fmt::format("the row has {} numbers, but needs {}.", cells.size() - first,
                                  std::max<std::size_t>(grid.width, 1)));
        }
        for (std::size_t column = first; column < cells.size(); ++column) {
            if (!is_number(cells[column])) {
                rows.fail(column, fmt::format("{} is not a number.", excerpt(cells[column])));
            }
            grid.values.push_back(parse_end(cells[column]).value());
        }
        if (std::ssize(grid.values) > sample_limit) {
            rows.fail(fmt::format("the file is over the limit of {} values.", sample_limit));
        }
    }
    if (grid.column_titles.size() == grid.width + 1 && !grid.row_titles.empty()) {
        grid.column_titles.erase(grid.column_titles.begin());
    }
    if (!grid.values.empty() && !grid.column_titles.empty() &&
        grid.column_titles.size() != grid.width) {
        throw InputError(fmt::format("{}: the header has {} cells, but the rows have {} numbers.",
                                     file, grid.column_titles.size(), grid.width));
    }
    return grid;
}

Grid read_array(const Array& array, std::size_t per_input) {
    const bool is_last =
        array.shape.size() < 2 || std::cmp_equal(array.shape.back(), per_input) || per_input == 1;
    const std::size_t count =
        is_last ? per_input : array.size() / std::max<std::int64_t>(array.shape.front(), 1);
    return {array.size() % std::max<std::size_t>(count, 1) == 0 ? array.read(0, array.size())
                                                                : std::vector<double>(),
            count};
}

bool names_ends(std::span<const std::string> titles) {
    return std::ranges::any_of(titles, [](const std::string& title) {
        const std::string word = lower_case(title);
        return word == "low" || word == "lower" || word == "min" || word == "lo";
    });
}

}  // namespace

std::vector<std::vector<double>> parse_feature_table(std::string bytes, std::string_view file,
                                                     int per_input,
                                                     std::span<const std::string> columns,
                                                     std::vector<std::string>& notices) {
    const auto count = static_cast<std::size_t>(per_input);
    const bool is_array = is_npy(bytes);
    Grid grid = is_array ? read_array(parse_npy(std::move(bytes), file), count)
                         : read_text(decode_text(std::move(bytes), file), file);
    if (grid.values.empty()) {
        throw InputError(fmt::format("{}: there are not {} for each input.", file,
                                     count == 1 ? "numbers" : "two numbers"));
    }
    // A square's titles tell which way it runs.
    const bool is_square = grid.width == count && grid.height() == count;
    const bool has_inputs_above =
        names_ends(grid.row_titles) || (!grid.column_titles.empty() && grid.row_titles.empty() &&
                                        count > 1 && !names_ends(grid.column_titles));
    if (grid.height() == count && (!is_square || has_inputs_above)) {
        grid = grid.transposed();
    } else if (is_square && count > 1 && grid.row_titles.empty() && grid.column_titles.empty() &&
               !file.starts_with('<')) {
        notices.push_back(fmt::format("{}: each row is read as the two ends of one input.", file));
    }
    if (grid.width != count) {
        throw InputError(fmt::format(
            "{}: there are {} rows of {} numbers, but each input needs a row or a column of {}.",
            file, grid.height(), grid.width, count));
    }
    const bool is_by_name = !columns.empty() && !grid.row_titles.empty();
    std::vector<std::vector<double>> lists(count);
    for (std::size_t input = 0; input < (is_by_name ? columns.size() : grid.height()); ++input) {
        const std::optional<int> row =
            is_by_name ? find_name(grid.row_titles, columns[input]) : input;
        if (!row) {
            throw InputError(fmt::format("{}: the column {} must be listed once. The file has {}.",
                                         file, excerpt(columns[input]),
                                         list_names(grid.row_titles)));
        }
        for (std::size_t k = 0; k < count; ++k) {
            lists[k].push_back(grid.values[*row * count + k]);
        }
    }
    if (!grid.row_titles.empty() && !is_by_name) {
        notices.push_back(fmt::format(
            "{}: the samples' columns have no names, so the inputs are taken in this file's order.",
            file));
    }
    return lists;
}

}  // namespace partita::samples
