#include "inputs/samples/csv.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "files/text.hpp"
#include "inputs/samples/class_number.hpp"
#include "inputs/samples/csv_table.hpp"
#include "inputs/samples/limits.hpp"

namespace partita::samples {
namespace {

/// Which cells of a row are what. Those that are neither index nor label are the values.
struct Columns {
    std::size_t width = 0;
    /// The index takes this many of the first columns.
    std::size_t index_count = 0;
    std::optional<std::size_t> label;
};

/// The number of rows if the first column counts them, from 0 or 1, and otherwise 0.
int counted_rows(CsvTable table) {
    const double first = parse_cell(table.row().cells()[0]).value_or(-1);
    if (first != 0 && first != 1) {
        return 0;
    }
    int count = 0;
    do {
        if (parse_cell(table.row().cells()[0]) != first + count) {
            return 0;
        }
        ++count;
    } while (table.advance());
    return count;
}

[[noreturn]] void fail_on_width(const CsvTable& table, int inputs) {
    table.row().fail(fmt::format(
        "the row has {} cells, but the network has {} inputs, so it needs {} with a label or {} "
        "without.",
        table.row().cells().size(), inputs, inputs + 1, inputs));
}

Columns named_columns(const CsvTable& table, int inputs) {
    const std::vector<std::string>& header = table.header();
    Columns columns{.width = header.size(), .label = find_label_column(header, false)};
    while (columns.index_count < header.size() && names_an_index(header[columns.index_count])) {
        ++columns.index_count;
    }
    const std::int64_t spare =
        std::ssize(header) - static_cast<std::int64_t>(columns.index_count) - inputs;
    if (spare == 1 && !columns.label) {
        columns.label = find_label_column(header, true);
        if (!columns.label && table.header_counts()) {
            columns.label = columns.index_count;
        }
        if (!columns.label) {
            table.row().fail(
                fmt::format("the row has one cell more than the network's {} inputs, but the "
                            "header does not say "
                            "which. Name that column `label`.",
                            inputs));
        }
    }
    const int others = static_cast<int>(columns.index_count) + (columns.label ? 1 : 0);
    if (spare == 2 && columns.index_count == 0 && columns.label > 0 && counted_rows(table) > 1) {
        columns.index_count = 1;
    } else if (std::ssize(header) - others != inputs) {
        table.row().fail(fmt::format("the row has {} values{}, but the network has {} inputs.",
                                     std::ssize(header) - others,
                                     columns.label ? " besides its label" : "", inputs));
    }
    return columns;
}

Columns unnamed_columns(const CsvTable& table, std::string_view file, NetworkSize network,
                        std::vector<std::string>& notices) {
    Columns columns{.width = table.row().cells().size()};
    const std::int64_t spare = std::ssize(table.row().cells()) - network.inputs;
    if (spare == 0) {
        if (table.row().was_padded()) {
            notices.push_back(fmt::format(
                "{}: the last column is empty and is skipped, so no column is read as the labels.",
                file));
        }
        return columns;
    }
    const int rows = counted_rows(table);
    if (spare < 0 || spare > 2 || (spare == 2 && rows < 2)) {
        fail_on_width(table, network.inputs);
    }
    if (spare == 2 || rows > network.classes) {
        columns.index_count = 1;
        notices.push_back(
            fmt::format("{}: the first column counts the rows, and is skipped.", file));
    } else if (rows > 2) {
        notices.push_back(fmt::format(
            "{}: the first column is read as the labels. If it only counts the rows, remove it.",
            file));
    }
    if (spare > static_cast<std::int64_t>(columns.index_count)) {
        columns.label = columns.index_count;
    }
    return columns;
}

/// A notice if names such as p0, p1, p10, p2 show that the columns were sorted as text, or moved.
void note_column_order(const std::vector<std::string>& header, std::string_view file,
                       std::vector<std::string>& notices) {
    const auto stem_size = [](std::string_view name) {
        return name.find_last_not_of("0123456789") + 1;
    };
    const auto descends = [&](std::string_view left, std::string_view right) {
        const std::optional<double> first = parse_decimal(left.substr(stem_size(left)));
        const std::optional<double> second = parse_decimal(right.substr(stem_size(right)));
        return first && second && first > second &&
               left.substr(0, stem_size(left)) == right.substr(0, stem_size(right));
    };
    if (const auto pair = std::adjacent_find(header.begin(), header.end(), descends);
        pair != header.end()) {
        notices.push_back(fmt::format(
            "{}: column {} stands before {}. The network gets the columns in the file's order.",
            file, excerpt(pair[0]), excerpt(pair[1])));
    }
}

void check_row(const CsvTable& table, std::size_t width, int first_line, std::size_t rows_before) {
    if (table.row().cells().size() != width) {
        table.row().fail(fmt::format("the row has {} cells, but row {} has {}.",
                                     table.row().cells().size(), first_line, width));
    }
    if (rows_before == sample_limit) {
        table.row().fail(fmt::format("the file is over the limit of {} rows.", sample_limit));
    }
}

int read_class(CsvTable& table, std::size_t column, int class_count, std::string_view advice = "") {
    const std::string_view cell = table.row().cells()[column];
    if (!cell.empty() && !is_class(parse_cell(cell).value_or(-1), class_count)) {
        table.row().fail(column,
                         fmt::format("{} {}{}", excerpt(cell), is_no_class(class_count), advice));
    }
    return static_cast<int>(table.number(column));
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

}  // namespace

SampleContents parse_csv_samples(std::string_view text, std::string_view file, NetworkSize network,
                                 bool read_labels) {
    CsvTable table(text, file, network.inputs);
    SampleContents contents{.notices = table.notices()};
    const Columns columns = table.header().empty()
                                ? unnamed_columns(table, file, network, contents.notices)
                                : named_columns(table, network.inputs);
    note_column_order(table.header(), file, contents.notices);
    const std::string_view advice =
        table.header().empty() ? " The label is the first column, unless a header names it." : "";
    const int first_line = table.row().line();
    ArrayBuilder values;
    do {
        check_row(table, columns.width, first_line, contents.rows.size());
        contents.rows.push_back(table.row().line());
        if (std::ssize(contents.rows) * network.inputs > value_limit) {
            table.row().fail(fmt::format("the file is over the limit of {} values.", value_limit));
        }
        for (std::size_t column = columns.index_count; column < columns.width; ++column) {
            if (column != columns.label) {
                values.append(table.number(column));
            } else if (read_labels) {
                contents.labels.push_back(read_class(table, column, network.classes, advice));
            }
        }
    } while (table.advance());
    contents.values = std::move(values).finish({std::ssize(contents.rows), network.inputs});
    return contents;
}

ClassContents parse_csv_classes(std::string_view text, std::string_view file, int class_count) {
    CsvTable table(text, file, 1);
    ClassContents contents{.notices = table.notices()};
    const std::size_t width = table.row().cells().size();
    const bool starts_with_number = parse_cell(table.row().cells()[0]).has_value();
    if (table.header().empty() && starts_with_number && !CsvTable(table).advance()) {
        for (std::size_t column = 0; column < width; ++column) {
            contents.classes.push_back(read_class(table, column, class_count));
        }
        return contents;
    }
    const std::size_t column = class_column(table);
    const int first_line = table.row().line();
    do {
        check_row(table, width, first_line, contents.classes.size());
        contents.classes.push_back(read_class(table, column, class_count));
        if (column > 0) {
            contents.keys.emplace_back(table.row().cells()[column - 1]);
        }
    } while (table.advance());
    return contents;
}

}  // namespace partita::samples
