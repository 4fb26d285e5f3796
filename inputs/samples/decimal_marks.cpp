#include "inputs/samples/decimal_marks.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "files/text.hpp"
#include "partita/error.hpp"

namespace partita::samples {
namespace {

/// Whether the only mark of a number could separate thousands, as in 1,234.
bool may_group_thousands(std::string_view number, std::size_t mark) {
    const std::size_t first = number.find_first_not_of("+-");
    return number.size() == mark + 4 && mark > first && mark <= first + 3 && number[first] != '0' &&
           number.find_first_of("eE") == std::string_view::npos;
}

}  // namespace

void DecimalMarks::note(std::string_view number, int line) {
    const auto* at =
        std::find_if(number.begin(), number.end(), [](char c) { return c == '.' || c == ','; });
    if (at != number.end()) {
        Mark& mark = *at == '.' ? point_ : comma_;
        if (mark.line == 0) {
            mark = {.cell = number, .line = line};
        }
        mark.is_decimal = mark.is_decimal || !may_group_thousands(number, at - number.begin());
    }
}

void DecimalMarks::check(std::string_view file, char delimiter) const {
    if (point_.line != 0 && comma_.line != 0) {
        throw InputError(fmt::format(
            "{}: row {} has {} and row {} has {}, so the decimal mark is not clear. Save the "
            "numbers "
            "with one decimal mark and no thousands separator.",
            file, point_.line, excerpt(point_.cell), comma_.line, excerpt(comma_.cell)));
    }
    // Semicolons go with decimal commas, and every other delimiter with decimal points.
    const Mark& unusual = delimiter == ';' ? point_ : comma_;
    if (unusual.line != 0 && !unusual.is_decimal) {
        throw InputError(fmt::format(
            "{}: row {}: it is not clear whether {} has a decimal mark or a thousands separator. "
            "Save the file with commas between cells, decimal points and no thousands separator.",
            file, unusual.line, excerpt(unusual.cell)));
    }
}

}  // namespace partita::samples
