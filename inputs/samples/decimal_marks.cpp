#include "inputs/samples/decimal_marks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <string>
#include <utility>

#include "files/text.hpp"
#include "partita/error.hpp"

namespace partita::samples {
namespace {

char other_mark(char mark) { return mark == '.' ? ',' : '.'; }

/// Whether the digits stand in threes or, as in India, in twos before the last three.
bool is_in_groups(std::string_view whole, char separator) {
    const std::size_t first = whole.find(separator);
    const std::size_t last = whole.rfind(separator);
    if (first < 1 || first > 3 || whole[0] == '0' || whole.size() != last + 4) {
        return false;
    }
    const std::size_t step = first < last ? whole.find(separator, first + 1) - first : 4;
    for (std::size_t k = 0; k < whole.size(); ++k) {
        const bool is_gap = k >= first && k <= last && (k - first) % step == 0;
        if (is_gap ? whole[k] != separator : whole[k] < '0' || whole[k] > '9') {
            return false;
        }
    }
    return step == 3 || step == 4;
}

}  // namespace

std::optional<double> parse_grouped(std::string_view cell, char decimal) {
    const std::size_t start = cell.starts_with('-') || cell.starts_with('+') ? 1 : 0;
    const std::size_t end = std::min(cell.find(decimal), cell.size());
    const std::string_view whole = cell.substr(start, end - start);
    const auto* separator = std::ranges::find_if(
        whole, [&](char c) { return c == other_mark(decimal) || c == ' ' || c == '\''; });
    if (separator == whole.end() && decimal == '.') {
        return parse_decimal(cell);
    }
    std::string plain(cell.substr(0, end));
    if (separator != whole.end()) {
        if (!is_in_groups(whole, *separator)) {
            return std::nullopt;
        }
        std::erase(plain, *separator);
    }
    if (end + 1 == cell.size()) {
        return std::nullopt;
    }
    return parse_decimal(end < cell.size() ? plain.append(".").append(cell.substr(end + 1))
                                           : plain);
}

std::optional<double> DecimalMarks::read(std::string_view cell, int line) {
    const std::optional<double> usual = parse_grouped(cell, decimal_);
    if (usual && (decimal_ == '.' ? point_ : comma_).line != 0) {
        return usual;
    }
    const auto* mark = std::ranges::find_if(cell, [](char c) { return c == '.' || c == ','; });
    if (mark == cell.end()) {
        return usual;
    }
    const std::optional<double> other = parse_grouped(cell, other_mark(decimal_));
    const auto note = [&](Sighting& first) {
        first = first.line == 0 ? Sighting{cell, line} : first;
    };
    if (usual && other) {
        note(unclear_);
        if (*mark != decimal_) {
            note(unusual_);
        }
    } else if (usual || other) {
        note(usual.has_value() == (decimal_ == '.') ? point_ : comma_);
    }
    return usual ? usual : other;
}

bool DecimalMarks::settle(std::string_view file) {
    if (point_.line != 0 && comma_.line != 0) {
        throw InputError(fmt::format(
            "{}: row {} has {} and row {} has {}, so the decimal mark is not clear. Save the "
            "numbers with one decimal mark.",
            file, point_.line, excerpt(point_.cell), comma_.line, excerpt(comma_.cell)));
    }
    if (point_.line != 0 || comma_.line != 0) {
        const char shown = point_.line != 0 ? '.' : ',';
        return std::exchange(decimal_, shown) == shown || unclear_.line == 0;
    }
    // A spreadsheet puts commas between cells only where its decimal mark is a point.
    if (unusual_.line != 0 && delimiter_ != ',') {
        throw InputError(fmt::format(
            "{}: row {}: it is not clear whether {} has a decimal mark or a thousands separator. "
            "Save the file with commas between cells, and decimal points.",
            file, unusual_.line, excerpt(unusual_.cell)));
    }
    return true;
}

}  // namespace partita::samples
