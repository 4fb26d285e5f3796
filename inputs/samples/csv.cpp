#include "inputs/samples/csv.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "files/text.hpp"
#include "inputs/samples/classes.hpp"
#include "inputs/samples/csv_columns.hpp"
#include "inputs/samples/limits.hpp"

namespace partita::samples {
namespace {

/// Empty cells at the end of a row may be those of columns that are not read.
void check_row(const CsvTable& table, std::size_t width, int first_line, std::size_t rows_before,
               bool is_named = false) {
    const std::size_t size = table.row().cells().size();
    if (size != width && !(is_named && size < width && table.row().was_padded())) {
        table.row().fail(fmt::format("the row has {} cells, but {} has {}.", size,
                                     is_named ? "the header" : fmt::format("row {}", first_line),
                                     width));
    }
    if (rows_before == sample_limit) {
        table.row().fail(fmt::format("the file is over the limit of {} rows.", sample_limit));
    }
}

int read_class(const CsvRows& row, std::size_t column, const Classes& classes,
               std::string_view advice = "") {
    const std::string_view cell = row.cell(column);
    const std::optional<int> found = classes.find(cell_text(cell));
    if (!found) {
        const bool may_be_name = classes.names().empty() && !parse_cell(cell);
        row.fail(column, cell.empty()
                             ? "the cell is empty."
                             : fmt::format("{} {}{}{}", excerpt(cell), classes.complaint(), advice,
                                           may_be_name ? " --classes gives their names." : ""));
    }
    return *found;
}

/// A list of labels that may have no number in it: its column `label`, or else its last.
ClassContents read_named_classes(std::string_view text, std::string_view file,
                                 const Classes& classes) {
    CsvRows rows(text, delimiter_of_text(text), file);
    ClassContents contents;
    std::optional<std::size_t> column;
    while (rows.advance()) {
        if (rows.is_comment()) {
            continue;
        }
        if (!column) {
            std::vector<std::string> header;
            std::ranges::transform(rows.cells(), std::back_inserter(header), lower_case);
            column = find_label_column(header, true).value_or(header.size() - 1);
            if (!classes.find(rows.cell(*column))) {
                if (!find_label_column(header, true)) {
                    contents.notices.push_back(
                        fmt::format("{}: the row with {} is read as a header.", file,
                                    excerpt(rows.cell(*column))));
                }
                continue;
            }
        }
        contents.classes.push_back(read_class(rows, *column, classes));
        if (*column > 0) {
            contents.keys.emplace_back(rows.cell(*column - 1));
        }
    }
    return contents;
}

/// The column of a table of classes that holds them.
std::size_t class_column(const CsvTable& table) {
    const std::vector<std::string>& header = table.header();
    const std::vector<std::string_view>& cells = table.row().cells();
    if (cells.size() == 1) {
        if (!header.empty() && names_an_index(header[0])) {
            table.row().fail(
                fmt::format("the only column is {}, not the classes.", excerpt(header[0])));
        }
        return 0;
    }
    if (const std::optional<std::size_t> column = find_label_column(header, true)) {
        return *column;
    }
    const bool has_index = header.empty() ? !parse_cell(cells[0]) || counted_rows(table) > 1
                                          : names_an_index(header[0]);
    if (cells.size() != 2 || !has_index) {
        table.row().fail(
            fmt::format("the row has {} cells, and it is not clear which is the class. Keep one "
                        "column, or name "
                        "it `label`.",
                        cells.size()));
    }
    return 1;
}

/// The names by which the header is found, if it must have any.
std::vector<std::string> header_names(std::string_view text, std::string_view file,
                                      const Expectation& expected) {
    std::vector<std::string> named = expected.columns;
    if (!expected.label_column.empty()) {
        named.push_back(expected.label_column);
    }
    if (expected.columns.empty() && is_end_column(expected.label_column) &&
        !CsvTable::names_any(text, file, named)) {
        named.clear();
    }
    if (named.empty()) {
        std::ranges::transform(expected.ports, std::back_inserter(named), &Port::name);
        named.resize(!named.empty() && CsvTable::names_any(text, file, named) ? named.size() : 0);
    }
    return named;
}

SampleContents read_rows(CsvTable& table, const TableLayout& layout, const Expectation& expected,
                         bool is_named) {
    const std::string_view advice =
        layout.guesses_label
            ? " The label is the first column, unless a header or --label-column names another."
            : "";
    const int first_line = table.row().line();
    SampleContents contents;
    ArrayBuilder values;
    do {
        check_row(table, layout.width, first_line, contents.rows.size(), is_named);
        contents.rows.push_back(table.row().line());
        if (std::ssize(contents.rows) * expected.inputs > value_limit) {
            table.row().fail(fmt::format("the file is over the limit of {} values.", value_limit));
        }
        if (layout.label && expected.reads_labels) {
            contents.labels.push_back(
                read_class(table.row(), *layout.label, expected.classes, advice));
        }
        if (const auto first = layout.guesses_label
                                   ? parse_table_cell(table.row().cell(layout.label.value()))
                                   : std::nullopt) {
            contents.first_cells.push_back(*first);
        }
        for (const std::size_t column : layout.inputs) {
            values.append(table.number(column));
        }
        if (layout.id) {
            contents.ids.push_back(cell_text(table.row().cell(*layout.id)));
        }
    } while (table.advance());
    if (contents.first_cells.size() < contents.rows.size()) {
        contents.first_cells.clear();  // A column with words in it is no input.
    }
    contents.values = std::move(values).finish({std::ssize(contents.rows), expected.inputs});
    return contents;
}

}  // namespace

SampleContents parse_csv_samples(std::string_view text, std::string_view file,
                                 const Expectation& expected) {
    const std::vector<std::string> named = header_names(text, file, expected);
    CsvTable table =
        named.empty() ? CsvTable(text, file, expected.inputs) : CsvTable(text, file, named);
    std::vector<std::string> notices = table.notices();
    const TableLayout layout = layout_of(table, file, expected, notices);
    SampleContents contents = read_rows(table, layout, expected, !named.empty());
    if (!table.settle_marks()) {
        contents = read_rows(table, layout, expected, !named.empty());
    }
    for (std::size_t k = 0;
         k < layout.inputs.size() && !table.header().empty() && !table.header_counts(); ++k) {
        contents.columns.push_back(table.titles()[layout.inputs[k]]);
    }
    contents.notices = std::move(notices);
    return contents;
}

ClassContents parse_csv_classes(std::string_view text, std::string_view file,
                                const Classes& classes) {
    const std::string lowered = classes.names().empty() ? "" : lower_case(text);
    if (std::ranges::any_of(classes.names(), [&](const std::string& name) {
            return !parse_cell(name) && lowered.find(lower_case(name)) != std::string::npos;
        })) {
        return read_named_classes(text, file, classes);
    }
    CsvTable table(text, file, 1);
    ClassContents contents{.notices = table.notices()};
    const std::size_t width = table.row().cells().size();
    const bool starts_with_number = parse_cell(table.row().cells()[0]).has_value();
    if (table.header().empty() && starts_with_number && !CsvTable(table).advance()) {
        for (std::size_t column = 0; column < width; ++column) {
            contents.classes.push_back(read_class(table.row(), column, classes));
        }
        return contents;
    }
    const std::size_t column = class_column(table);
    const int first_line = table.row().line();
    do {
        check_row(table, width, first_line, contents.classes.size());
        contents.classes.push_back(read_class(table.row(), column, classes));
        if (column > 0) {
            contents.keys.emplace_back(table.row().cells()[column - 1]);
        }
    } while (table.advance());
    return contents;
}

}  // namespace partita::samples
