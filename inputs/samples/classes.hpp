#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace partita::samples {

/// A network's classes, and their names if the user gave any.
struct Classes {
    int count = 0;
    /// Empty, or one for each.
    std::vector<std::string> names;

    /// The class that a label stands for: by its name or, unless a name is a number, its own
    /// number.
    [[nodiscard]] std::optional<int> find(std::string_view label) const;
    [[nodiscard]] std::optional<int> find(double label) const;

    /// Ends a sentence about a label that stands for none.
    [[nodiscard]] std::string complaint() const;
};

/// The place of the only name that is `wanted`, or failing that is so but for its case.
std::optional<int> find_name(std::span<const std::string> names, std::string_view wanted);

/// The same, for finding many among many.
class NameIndex {
public:
    explicit NameIndex(std::span<const std::string> names);
    [[nodiscard]] std::optional<int> find(std::string_view wanted) const;

private:
    /// A name that occurs twice has no place.
    std::map<std::string, std::optional<int>, std::less<>> exact_;
    std::map<std::string, std::optional<int>, std::less<>> lowered_;
};

/// The first few in quotes, with commas between.
std::string list_names(std::span<const std::string> names);

}  // namespace partita::samples
