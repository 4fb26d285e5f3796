#pragma once

#include <string_view>

namespace partita::samples {

/// Watches the numbers of one file for points and commas that could separate thousands.
class DecimalMarks {
public:
    /// The view must outlive this.
    void note(std::string_view number, int line);

    /// Throws InputError if the file left it unclear what a mark means.
    void check(std::string_view file, char delimiter) const;

private:
    /// Where a point or a comma was first seen.
    struct Mark {
        std::string_view cell;
        int line = 0;
        /// Whether it was ever where no thousands separator could be.
        bool is_decimal = false;
    };

    Mark point_;
    Mark comma_;
};

}  // namespace partita::samples
