#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "partita/network.hpp"

namespace partita::samples {

/// Finds the place of the only name that is the one wanted, or failing that is so but for its case.
class NameIndex {
public:
    explicit NameIndex(std::span<const std::string> names) : NameIndex(names, false) {}
    /// Failing both, this one also looks past what an exporter does to the name of an input.
    static NameIndex of_inputs(std::span<const std::string> names) { return {names, true}; }

    [[nodiscard]] std::optional<int> find(std::string_view wanted) const;
    /// Whether it is there in any case, once or more.
    [[nodiscard]] bool has(std::string_view wanted) const;

private:
    NameIndex(std::span<const std::string> names, bool are_inputs);
    [[nodiscard]] const std::optional<int>* entry_for(std::string_view wanted) const;

    /// By each way to write the names, the strictest first. A name that occurs twice has no place.
    std::vector<std::map<std::string, std::optional<int>>> places_;
};

/// A network's classes, and their names if they have any.
class Classes {
public:
    /// There is a name for each, or none.
    explicit Classes(int count = 0, std::vector<std::string> names = {});

    /// Those of a network, by the labels that it stores or the names that its user has `given`.
    /// Throws InputError if the two contradict each other.
    static Classes of(const Network& network, const std::vector<std::string>& given);

    [[nodiscard]] int count() const { return count_; }
    [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

    /// The class that a label stands for: by its name or, unless a name is a number, its own
    /// number.
    [[nodiscard]] std::optional<int> find(std::string_view label) const;
    [[nodiscard]] std::optional<int> find(double label) const;

    /// Ends a sentence about a label that stands for none.
    [[nodiscard]] std::string complaint() const;

private:
    void number_by(const std::vector<std::string>& labels);

    int count_;
    bool may_be_regression_ = false;
    std::vector<std::string> names_;
    NameIndex by_name_;
    /// Those whose names are numbers.
    std::map<double, int> by_number_;
};

/// Throws InputError unless there are no names, or `count` different ones. `option` and `what` are
/// for the message.
void check_names(const std::vector<std::string>& names, std::string_view option, int count,
                 std::string_view what);

/// The first few in quotes, with commas between.
std::string list_names(std::span<const std::string> names);

}  // namespace partita::samples
