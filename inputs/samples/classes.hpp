#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace partita::samples {

/// Finds the place of the only name that is the one wanted, or failing that is so but for its case.
class NameIndex {
public:
    explicit NameIndex(std::span<const std::string> names);
    [[nodiscard]] std::optional<int> find(std::string_view wanted) const;

private:
    /// A name that occurs twice has no place.
    std::map<std::string, std::optional<int>, std::less<>> exact_;
    std::map<std::string, std::optional<int>, std::less<>> lowered_;
};

/// A network's classes, and their names if the user gave any.
class Classes {
public:
    /// There is a name for each, or none.
    explicit Classes(int count = 0, std::vector<std::string> names = {});

    [[nodiscard]] int count() const { return count_; }
    [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

    /// The class that a label stands for: by its name or, unless a name is a number, its own
    /// number.
    [[nodiscard]] std::optional<int> find(std::string_view label) const;
    [[nodiscard]] std::optional<int> find(double label) const;

    /// Ends a sentence about a label that stands for none.
    [[nodiscard]] std::string complaint() const;

private:
    int count_;
    std::vector<std::string> names_;
    NameIndex by_name_;
    /// Those whose names are numbers.
    std::map<double, int> by_number_;
};

/// The first few in quotes, with commas between.
std::string list_names(std::span<const std::string> names);

}  // namespace partita::samples
