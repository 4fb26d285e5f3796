#pragma once

#include <optional>
#include <vector>

#include "inputs/samples/contents.hpp"
#include "inputs/samples/csv_table.hpp"

namespace partita::samples {

/// Which cells of a table's rows are what.
struct TableLayout {
    std::size_t width = 0;
    /// In the order of the user's names, or else in the file's.
    std::vector<std::size_t> inputs;
    std::optional<std::size_t> label;
    std::optional<std::size_t> id;
    /// Whether nothing but the width says that there is a label, and nothing says where.
    bool guesses_label = false;
};

/// Whether it is `first` or `last`, which place the label where no header has that name.
inline bool is_end_column(std::string_view name) { return name == "first" || name == "last"; }

/// Follows the names that the user gave or the model has, or else the header and the number of
/// cells.
TableLayout layout_of(const CsvTable& table, std::string_view file, const Expectation& expected,
                      std::vector<std::string>& notices);

/// The number of rows if the first column counts them, from 0 or 1, and otherwise 0.
int counted_rows(CsvTable table);

}  // namespace partita::samples
