#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace partita::samples {

/// Splits decoded text into rows of cells, with RFC 4180's quotes. Cells lose their quotes and the
/// spaces around them, and a row the empty cells at its end. A space as delimiter stands for any
/// run of spaces and tabs. A line that starts with "# " is a comment.
class CsvRows {
public:
    /// Both views must outlive this.
    CsvRows(std::string_view text, char delimiter, std::string_view file)
        : rest_(text), file_(file), delimiter_(delimiter) {}

    /// Moves to the next row that is not blank. Returns false if there is none.
    bool advance();

    [[nodiscard]] const std::vector<std::string_view>& cells() const { return cells_; }
    /// Empty beyond the last.
    [[nodiscard]] std::string_view cell(std::size_t column) const {
        return column < cells_.size() ? cells_[column] : "";
    }
    /// Whether empty cells were dropped from the row's end.
    [[nodiscard]] bool was_padded() const { return was_padded_; }
    [[nodiscard]] bool is_comment() const { return is_comment_; }
    /// The line on which the row starts, counting from 1.
    [[nodiscard]] int line() const { return line_; }
    [[nodiscard]] char delimiter() const { return delimiter_; }

    /// Those that are empty in this row and in every later one, ascending.
    [[nodiscard]] std::vector<std::size_t> empty_columns() const;
    /// Leaves these columns out, from this row on. Messages still count them.
    void hide(std::vector<std::size_t> columns);

    /// Throws InputError with the file and the row.
    [[noreturn]] void fail(std::string_view cause) const;
    /// The same for one cell. `column` counts from 0.
    [[noreturn]] void fail(std::size_t column, std::string_view cause) const;

private:
    std::string_view take_cell();
    void drop_hidden();

    std::string_view rest_;
    std::string_view file_;
    char delimiter_;
    std::vector<std::string_view> cells_;
    std::vector<std::size_t> hidden_;
    bool was_padded_ = false;
    bool is_comment_ = false;
    int line_ = 0;
    int next_line_ = 1;
};

/// A cell as a name, in which two quotes stand for one.
std::string cell_text(std::string_view cell);

/// The number in a cell, with a decimal point or else a decimal comma, and any thousands
/// separators.
std::optional<double> parse_cell(std::string_view cell);

/// The same, or an infinity, as the end of a range may be.
std::optional<double> parse_end(std::string_view cell);

/// The same, or 1 and 0 for `true` and `false` in any case, as tables have for categories.
std::optional<double> parse_table_cell(std::string_view cell);

/// For a table that may hold no number: the commonest of comma, semicolon and tab in its first row.
char delimiter_of_text(std::string_view text);

/// The delimiter that Excel's `sep=` line names, or else the one that yields the most numbers.
char detect_delimiter(std::string_view text);

}  // namespace partita::samples
