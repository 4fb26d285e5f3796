#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "inputs/samples/csv_rows.hpp"
#include "inputs/samples/decimal_marks.hpp"

namespace partita::samples {

/// Whether a header's cell names a column that numbers the rows, as pandas' empty name does.
bool names_an_index(std::string_view name);

/// The column that a header calls `label`, or with `or_alike` also `class`, `target` or `y`.
std::optional<std::size_t> find_label_column(const std::vector<std::string>& header, bool or_alike);

/// The rows of numbers in a CSV file, under any titles and header. It starts at the first of them.
class CsvTable {
public:
    /// `text` is decoded; both views must outlive this. A row of numbers has at least `least_width`
    /// cells. Throws InputError if there is no such row.
    CsvTable(std::string_view text, std::string_view file, std::size_t least_width);

    /// The same for a table whose header is the first row that has one of `wanted`, in any case.
    CsvTable(std::string_view text, std::string_view file, std::span<const std::string> wanted);

    /// Whether the last constructor would find its header.
    static bool names_any(std::string_view text, std::string_view file,
                          std::span<const std::string> wanted);

    /// The header as the file spells it.
    [[nodiscard]] const std::vector<std::string>& titles() const { return titles_; }
    /// One lower-case name for each cell of the first row, or none if there is no header.
    [[nodiscard]] const std::vector<std::string>& header() const { return header_; }
    /// Whether the header only numbers the columns.
    [[nodiscard]] bool header_counts() const { return header_counts_; }

    [[nodiscard]] const CsvRows& row() const { return rows_; }
    /// Fails unless the cell holds a finite number.
    double number(std::size_t column);

    /// Moves to the next row. Returns false after the last.
    bool advance();

    /// After the last row, returns whether the numbers were read with the right decimal mark. If
    /// not, it goes back to the first row. Fails if the file leaves the mark unclear.
    bool settle_marks();

    /// What was skipped or assumed.
    [[nodiscard]] const std::vector<std::string>& notices() const { return notices_; }

private:
    struct TextRow {
        std::vector<std::string> titles;
        std::vector<std::string> names;
        bool counts = false;
    };

    void choose_header(std::vector<TextRow> candidates, int text_rows);
    void hide_spacers(std::size_t least_width);

    CsvRows rows_;
    CsvRows first_row_ = rows_;
    std::string_view file_;
    std::vector<std::string> titles_;
    std::vector<std::string> header_;
    bool header_counts_ = false;
    DecimalMarks marks_{rows_.delimiter()};
    std::vector<std::string> notices_;
};

}  // namespace partita::samples
