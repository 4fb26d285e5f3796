#pragma once

#include <optional>
#include <string_view>

namespace partita::samples {

/// Reads the numbers of one file, in which a point or a comma may separate thousands. What `1,234`
/// means can depend on any other cell, so a file may have to be read twice.
class DecimalMarks {
public:
    explicit DecimalMarks(char delimiter)
        : delimiter_(delimiter), decimal_(delimiter == ';' ? ',' : '.') {}

    /// Nothing if the cell holds no finite number. The view must outlive this.
    std::optional<double> read(std::string_view cell, int line);

    /// After the last cell, returns whether each was read rightly. If not, a second reading will
    /// be. Throws InputError if the file left it unclear what a mark means.
    bool settle(std::string_view file);

private:
    struct Sighting {
        std::string_view cell;
        int line = 0;
    };

    char delimiter_;
    /// The mark that is taken for the decimal one, at first by the delimiter.
    char decimal_;
    /// The first number that shows that the decimal mark is a point, and a comma.
    Sighting point_;
    Sighting comma_;
    /// The first that could be read either way, and the first of those with the other mark.
    Sighting unclear_;
    Sighting unusual_;
};

/// The number that has this decimal mark, and the other, a space or an apostrophe between its
/// thousands.
std::optional<double> parse_grouped(std::string_view cell, char decimal);

}  // namespace partita::samples
