#pragma once

#include <optional>
#include <vector>

#include "inputs/samples/contents.hpp"
#include "inputs/samples/csv_table.hpp"

namespace partita::samples {

/// Which cells of a table's rows are what.
struct TableLayout {
    std::size_t width = 0;
    /// In the network's order.
    std::vector<std::size_t> inputs;
    std::optional<std::size_t> label;
    std::optional<std::size_t> id;
};

/// Follows the names that the user gave, or else the header and the number of cells.
TableLayout layout_of(const CsvTable& table, std::string_view file, const Expectation& expected,
                      std::vector<std::string>& notices);

/// The number of rows if the first column counts them, from 0 or 1, and otherwise 0.
int counted_rows(CsvTable table);

}  // namespace partita::samples
