#pragma once

#include <string>

namespace partita::samples {

/// Whether `value` is a whole number from 0 to `class_count` - 1.
inline bool is_class(double value, int class_count) {
    return value >= 0 && value < class_count && value == static_cast<int>(value);
}

/// Ends a sentence about a value that is not.
inline std::string is_no_class(int class_count) {
    return "is not a class: the network's classes are 0 to " + std::to_string(class_count - 1) +
           '.';
}

}  // namespace partita::samples
