#include "inputs/samples/csv_columns.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "files/suggestion.hpp"
#include "files/text.hpp"
#include "inputs/samples/input_names.hpp"
#include "partita/error.hpp"

namespace partita::samples {
namespace {

/// A layout that was not named. The cells that are neither index nor label are the values.
struct Columns {
    std::size_t width = 0;
    /// The index takes this many of the first columns.
    std::size_t index_count = 0;
    std::optional<std::size_t> label;
};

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
                            "which. Name that column `label`, or give --label-column.",
                            inputs));
        }
    }
    const int others = static_cast<int>(columns.index_count) + (columns.label ? 1 : 0);
    if (spare == 2 && columns.index_count == 0 && columns.label > 0 && counted_rows(table) > 1) {
        columns.index_count = 1;
    } else if (std::ssize(header) - others != inputs) {
        table.row().fail(fmt::format(
            "the row has {} values{}, but the network has {} inputs. --columns and --label-column "
            "say which to read.",
            std::ssize(header) - others, columns.label ? " besides its label" : "", inputs));
    }
    return columns;
}

Columns unnamed_columns(const CsvTable& table, std::string_view file, const Expectation& network,
                        std::vector<std::string>& notices) {
    Columns columns{.width = table.row().cells().size()};
    const std::int64_t spare = std::ssize(table.row().cells()) - network.inputs;
    if (spare == 0 && network.label_column.empty()) {
        if (table.row().was_padded()) {
            notices.push_back(fmt::format(
                "{}: the last column is empty and is skipped, so no column is read as the labels.",
                file));
        }
        return columns;
    }
    const int rows = counted_rows(table);
    if (spare < 1 || spare > 2 || (spare == 2 && rows < 2)) {
        fail_on_width(table, network.inputs);
    }
    if (spare == 2 || (rows > network.classes.count() && network.label_column.empty())) {
        columns.index_count = 1;
        notices.push_back(
            fmt::format("{}: the first column counts the rows, and is skipped.", file));
    }
    if (spare > static_cast<std::int64_t>(columns.index_count)) {
        columns.label = network.label_column == "last" ? columns.width - 1 : columns.index_count;
    }
    return columns;
}

/// Names such as p0, p1, p10, p2 show that the columns were sorted as text, or moved. The model may
/// have been trained on either order.
void check_numbering(const CsvTable& table, const TableLayout& layout, std::string_view file) {
    std::vector<std::pair<std::string_view, double>> parts;
    for (const std::size_t column : layout.inputs) {
        const auto own = split_number(table.header()[column]);
        if (!own || (!parts.empty() && own->first != parts[0].first)) {
            return;
        }
        parts.push_back(*own);
    }
    // The lags of a series, as in t-2 and lag2, count down.
    if (!parts.empty() &&
        (parts[0].first.ends_with('-') || parts[0].first.find("lag") != std::string::npos) &&
        std::ranges::is_sorted(parts, std::greater())) {
        return;
    }
    if (const auto pair = std::ranges::adjacent_find(parts, std::greater()); pair != parts.end()) {
        const std::size_t* column = &layout.inputs[pair - parts.begin()];
        throw InputError(fmt::format(
            "{}: column {} stands before {}, so it is not clear in which order the network takes "
            "them. Give that order with --columns.",
            file, excerpt(table.titles()[column[0]]), excerpt(table.titles()[column[1]])));
    }
}

bool names_an_id(std::string_view name) {
    return names_an_index(name) || name.ends_with("_id") || name.ends_with(" id");
}

std::size_t column_named(const CsvTable& table, const NameIndex& index, std::string_view file,
                         const std::string& name) {
    const std::vector<std::string>& titles = table.titles();
    if (const std::optional<int> found = index.find(name)) {
        return *found;
    }
    if (is_end_column(name) && !index.has(name)) {
        return name == "last" ? titles.size() - 1 : 0;
    }
    if (index.has(name)) {
        throw InputError(fmt::format("{}: several columns are called {}.", file, excerpt(name)));
    }
    const std::optional<std::string_view> closest =
        closest_word(name, std::vector<std::string_view>(titles.begin(), titles.end()));
    throw InputError(fmt::format("{}: there is no column {}. {}", file, excerpt(name),
                                 closest ? fmt::format("Did you mean {}?", excerpt(*closest))
                                         : fmt::format("The columns are {}.", list_names(titles))));
}

/// The titles that the model's own names pick, in the file's order. None if they pick none.
std::vector<std::string> columns_of_model(const CsvTable& table, std::string_view file,
                                          const Expectation& expected) {
    const std::vector<std::string>& header = table.header();
    const std::optional<std::size_t> label = find_label_column(header, true);
    std::vector<int> skipped;
    for (std::size_t column = 0; column < header.size(); ++column) {
        if (names_an_id(header[column]) ||
            (expected.label_column.empty() ? column == label
                                           : header[column] == lower_case(expected.label_column))) {
            skipped.push_back(static_cast<int>(column));
        }
    }
    std::vector<int> places =
        match_inputs(table.titles(), expected.ports, file, skipped).value_or(std::vector<int>());
    std::ranges::sort(places);
    return picked(table.titles(), places);
}

TableLayout layout_by_names(const CsvTable& table, std::string_view file,
                            const Expectation& expected, std::vector<std::string>& notices) {
    const std::vector<std::string>& header = table.header();
    const NameIndex index = NameIndex::of_inputs(table.titles());
    TableLayout layout{.width = header.size()};
    std::vector<char> is_input(header.size());
    std::vector<std::string> unused = header;
    for (const std::string& name : expected.columns) {
        layout.inputs.push_back(column_named(table, index, file, name));
        is_input[layout.inputs.back()] = 1;
        unused[layout.inputs.back()].clear();
    }
    layout.label = expected.label_column.empty()
                       ? find_label_column(unused, true)
                       : column_named(table, index, file, expected.label_column);
    if (layout.label && is_input[*layout.label] != 0) {
        throw InputError(fmt::format("{}: the column {} is named as an input and as the label.",
                                     file, excerpt(expected.label_column)));
    }
    const bool has_spare = std::ssize(header) > expected.inputs + 1;
    std::vector<std::string> others;
    for (std::size_t column = 0; column < header.size(); ++column) {
        if (is_input[column] != 0 || column == layout.label) {
            continue;
        }
        if (names_an_id(header[column]) && (has_spare || !expected.columns.empty())) {
            // An index without a name only stands in for a real id.
            layout.id = !layout.id || header[*layout.id].empty() ? column : layout.id;
            continue;
        }
        others.push_back(table.titles()[column]);
        if (expected.columns.empty()) {
            layout.inputs.push_back(column);
        }
    }
    if (std::ssize(layout.inputs) != expected.inputs) {
        throw InputError(
            fmt::format("{}: beside the label there are {} columns, {}, but the network has {} "
                        "inputs. Name them with --columns.",
                        file, others.size(), list_names(others), expected.inputs));
    }
    // One of them may have been meant as the labels.
    if (!expected.columns.empty() && !others.empty() && !layout.label && expected.reads_labels) {
        notices.push_back(fmt::format(
            "{}: these columns are not read: {}. If one has the labels, give --label-column.", file,
            list_names(others)));
    }
    return layout;
}

TableLayout layout_by_position(const CsvTable& table, std::string_view file,
                               const Expectation& expected, std::vector<std::string>& notices) {
    const std::vector<std::string>& header = table.header();
    const Columns columns = header.empty() ? unnamed_columns(table, file, expected, notices)
                                           : named_columns(table, expected.inputs);
    TableLayout layout{.width = columns.width,
                       .label = columns.label,
                       .guesses_label = columns.label &&
                                        (header.empty() || (table.header_counts() &&
                                                            !find_label_column(header, true))) &&
                                        expected.label_column.empty()};
    for (std::size_t column = 0; column < columns.width; ++column) {
        if (column >= columns.index_count && column != columns.label) {
            layout.inputs.push_back(column);
        } else if (column < columns.index_count && !header.empty() && !header[column].empty()) {
            layout.id = column;
        }
    }
    return layout;
}

}  // namespace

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

TableLayout layout_of(const CsvTable& table, std::string_view file, const Expectation& expected,
                      std::vector<std::string>& notices) {
    const bool has_titles = !table.header().empty();
    Expectation named = expected;
    if (has_titles && named.columns.empty()) {
        named.columns = columns_of_model(table, file, expected);
    }
    if (!named.columns.empty()) {
        return layout_by_names(table, file, named, notices);
    }
    const TableLayout layout = has_titles && !expected.label_column.empty()
                                   ? layout_by_names(table, file, expected, notices)
                                   : layout_by_position(table, file, expected, notices);
    if (has_titles && !table.header_counts()) {
        check_numbering(table, layout, file);
    }
    return layout;
}

}  // namespace partita::samples
