#include "inputs/samples/feature_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "files/text.hpp"
#include "inputs/samples/classes.hpp"
#include "inputs/samples/csv_rows.hpp"
#include "inputs/samples/decimal_marks.hpp"
#include "inputs/samples/input_names.hpp"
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
    /// An array's axes, without that of each input's numbers.
    Shape shape;

    [[nodiscard]] std::size_t height() const { return values.size() / width; }

    [[nodiscard]] Grid transposed() const {
        Grid turned{{}, height(), column_titles, row_titles, shape};
        for (std::size_t k = 0; k < values.size(); ++k) {
            turned.values.push_back(values[k % height() * width + k / height()]);
        }
        return turned;
    }
};

bool is_end(std::string_view cell) { return parse_end(cell).has_value(); }

/// pandas gives a Series without a name the header `,0`.
bool is_heading(const std::vector<std::string_view>& cells) {
    return std::ranges::none_of(cells, is_end) || cells == std::vector<std::string_view>{"", "0"};
}

/// Moves to the next row that is no comment.
bool next_row(CsvRows& rows) {
    while (rows.advance() && (rows.is_comment() || rows.cells()[0].starts_with("sep="))) {
    }
    return !rows.cells().empty();
}

/// What the columns hold, from this row on. Of those with only text, the first has the titles.
struct ColumnRoles {
    std::vector<std::size_t> numbers;
    std::vector<std::size_t> texts;

    explicit ColumnRoles(CsvRows rows) {
        enum Content { nothing, text, number };
        std::vector<Content> contents;
        do {
            contents.resize(std::max(contents.size(), rows.cells().size()));
            for (std::size_t column = 0; column < rows.cells().size(); ++column) {
                const std::string_view cell = rows.cell(column);
                // After the titles, a cell with a digit is meant as a number.
                const bool is_number =
                    is_end(cell) || (column > 0 && contents[0] == text &&
                                     cell.find_first_of("0123456789") != std::string_view::npos);
                contents[column] = std::max(contents[column],
                                            is_number ? number : (cell.empty() ? nothing : text));
            }
        } while (next_row(rows));
        for (std::size_t column = 0; column < contents.size(); ++column) {
            if (contents[column] != nothing) {
                (contents[column] == number ? numbers : texts).push_back(column);
            }
        }
    }
};

void read_numbers(CsvRows rows, const ColumnRoles& roles, DecimalMarks& marks, Grid& grid) {
    do {
        if (!roles.texts.empty()) {
            grid.row_titles.push_back(cell_text(rows.cell(roles.texts.front())));
        }
        for (const std::size_t column : roles.numbers) {
            const std::string_view cell = rows.cell(column);
            if (!is_end(cell)) {
                rows.fail(column, cell.empty() ? "the cell is empty."
                                               : excerpt(cell) + " is not a number.");
            }
            grid.values.push_back(marks.read(cell, rows.line()).value_or(parse_end(cell).value()));
        }
        if (std::ssize(grid.values) > sample_limit) {
            rows.fail(fmt::format("the file is over the limit of {} values.", sample_limit));
        }
    } while (next_row(rows));
}

Grid read_text(std::string_view text, std::string_view file, std::vector<std::string>& notices) {
    CsvRows rows(text, detect_delimiter(text), file);
    std::optional<CsvRows> header;
    int text_rows = 0;
    for (; next_row(rows) && is_heading(rows.cells()); ++text_rows) {
        // Under a header that is as wide, it is a row with a mistake in it.
        if (header && header->cells().size() > 1 && header->cells().size() >= rows.cells().size()) {
            break;
        }
        header = rows;
    }
    if (rows.cells().empty()) {
        return {};
    }
    const ColumnRoles roles(rows);
    if (text_rows > 1 || roles.texts.size() > 1) {
        notices.push_back(fmt::format("{}: {} row(s) and {} column(s) of text were skipped.", file,
                                      std::max(text_rows - 1, 0),
                                      std::max<std::size_t>(roles.texts.size(), 1) - 1));
    }
    Grid grid{.width = roles.numbers.size()};
    // A header may have no cell above the titles.
    const bool is_short = header && header->cells().size() == grid.width;
    for (std::size_t k = 0; header && k < grid.width; ++k) {
        grid.column_titles.push_back(cell_text(header->cell(is_short ? k : roles.numbers[k])));
    }
    DecimalMarks marks(rows.delimiter());
    read_numbers(rows, roles, marks, grid);
    if (!marks.settle(file)) {
        grid.values.clear();
        grid.row_titles.clear();
        read_numbers(rows, roles, marks, grid);
    }
    return grid;
}

/// Each input's numbers lie along the last axis, or else the first.
Grid read_array(const Array& array, std::size_t per_input) {
    Shape shape = squeezed(array.shape);
    std::size_t width = per_input;
    if (per_input > 1 && shape.size() > 1 && std::cmp_equal(shape.back(), per_input)) {
        shape.pop_back();
    } else if (per_input > 1 && shape.size() > 1) {
        width = array.size() / std::max<std::int64_t>(shape.front(), 1);
        shape.erase(shape.begin());
    }
    if (width == 0 || array.size() % width != 0) {
        return {};
    }
    return {.values = array.read(0, array.size()), .width = width, .shape = shape};
}

bool names_low_end(const std::string& title) {
    constexpr std::array<std::string_view, 7> words{"low", "lower", "lowest", "lo",
                                                    "lb",  "min",   "minimum"};
    const std::string lowered = lower_case(title);
    const std::string word = lowered.substr(0, lowered.find_first_of("_ -."));
    return std::ranges::count(words, word) > 0;
}

/// Whether two rows of one or two numbers have an input in each column. Only titles can tell.
bool has_inputs_above(const Grid& grid, std::span<const std::string> columns,
                      std::string_view file) {
    if (grid.row_titles.empty() && grid.column_titles.empty()) {
        const std::vector<double>& ends = grid.values;
        if (grid.width > 1 && !file.starts_with('<') && ends[1] != ends[2] && ends[0] < ends[2] &&
            ends[1] < ends[3]) {
            throw InputError(
                fmt::format("{}: it is not clear whether each input has a row or a column. Write "
                            "it as text, and "
                            "call the ends `low` and `high`.",
                            file));
        }
        return grid.width == 1;
    }
    const auto are_inputs = [&](std::span<const std::string> own,
                                std::span<const std::string> others) {
        const NameIndex titles = NameIndex::of_inputs(own);
        const auto is_listed = [&](const std::string& name) {
            return titles.find(name).has_value();
        };
        return std::pair(std::ranges::any_of(columns, is_listed),
                         std::ranges::any_of(others, names_low_end));
    };
    const auto above = are_inputs(grid.column_titles, grid.row_titles);
    const auto beside = are_inputs(grid.row_titles, grid.column_titles);
    if (above == beside) {
        throw InputError(fmt::format(
            "{}: its titles do not tell whether each input has a row or a column. Call the ends "
            "`low` and `high`.",
            file));
    }
    return above > beside;
}

/// For each input, the row that has its name. Nothing if the rows count by their positions.
std::optional<std::vector<int>> rows_by_name(const Grid& grid, const InputNames& inputs,
                                             std::string_view file) {
    const std::vector<std::string>& titles = grid.row_titles;
    const NameIndex index = NameIndex::of_inputs(titles);
    const auto is_listed = [&](const std::string& name) { return index.has(name); };
    if (titles.empty()) {
        return std::nullopt;
    }
    if (inputs.columns.empty() || !std::ranges::all_of(inputs.columns, is_listed)) {
        if (std::optional<std::vector<int>> rows = match_inputs(titles, inputs.ports, file)) {
            return rows;
        }
    }
    std::vector<int> rows;
    for (const std::string& name : inputs.columns) {
        if (!index.find(name)) {
            throw InputError(fmt::format("{}: the column {} must be listed once. The file has {}.",
                                         file, excerpt(name), list_names(titles)));
        }
        rows.push_back(index.find(name).value());
    }
    const auto is_numbered = [&](const std::string& title) {
        const auto own = split_number(title);
        const auto first = split_number(titles[0]);
        return own && first && own->first == first->first &&
               own->second - first->second == static_cast<double>(&title - titles.data());
    };
    // Fewer rows than inputs are an image's channels.
    if (rows.empty() && inputs.count > 1 && std::ssize(titles) == inputs.count &&
        !std::ranges::all_of(titles, is_numbered)) {
        throw InputError(fmt::format(
            "{}: it names the inputs {}, but neither the model nor the samples say which is which. "
            "Give their order with --columns.",
            file, list_names(titles)));
    }
    return rows.empty() ? std::nullopt : std::optional(rows);
}

}  // namespace

FeatureTable parse_feature_table(std::string bytes, std::string_view file, int per_input,
                                 const InputNames& inputs, std::vector<std::string>& notices) {
    const auto count = static_cast<std::size_t>(per_input);
    const bool is_array = is_npy(bytes);
    Grid grid = is_array ? read_array(parse_npy(std::move(bytes), file), count)
                         : read_text(decode_text(std::move(bytes), file), file, notices);
    if (grid.values.empty()) {
        throw InputError(fmt::format("{}: it does not have {} for each input.", file,
                                     count == 1 ? "a number" : "two numbers"));
    }
    const bool needs_titles = count > 1 && grid.width <= count;
    if (grid.height() == count &&
        (needs_titles ? has_inputs_above(grid, inputs.columns, file) : grid.width != count)) {
        grid = grid.transposed();
    }
    if (grid.width != count) {
        throw InputError(fmt::format(
            "{}: there are {} rows of {} numbers, but each input needs a row or a column of {}.",
            file, grid.height(), grid.width, count));
    }
    const std::optional<std::vector<int>> rows = rows_by_name(grid, inputs, file);
    std::vector<std::vector<double>> lists(count);
    for (std::size_t input = 0; input < (rows ? rows->size() : grid.height()); ++input) {
        for (std::size_t k = 0; k < count; ++k) {
            lists[k].push_back(grid.values[(rows ? (*rows)[input] : input) * count + k]);
        }
    }
    if (count == 2 && grid.column_titles.size() == 2 && names_low_end(grid.column_titles[1])) {
        std::swap(lists[0], lists[1]);
    }
    return {std::move(lists), std::move(grid.shape), rows.has_value()};
}

}  // namespace partita::samples
