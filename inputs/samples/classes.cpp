#include "inputs/samples/classes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "files/text.hpp"
#include "graph/model.hpp"
#include "inputs/samples/csv_rows.hpp"
#include "partita/error.hpp"

namespace partita::samples {

namespace {

std::string written(std::string_view name, std::size_t looseness) {
    return looseness == 0 ? std::string(name)
                          : lower_case(looseness == 1 ? name : as_identifier(name));
}

}  // namespace

NameIndex::NameIndex(std::span<const std::string> names, bool are_inputs)
    : places_(are_inputs ? 3 : 2) {
    for (std::size_t looseness = 0; looseness < places_.size(); ++looseness) {
        for (int place = 0; place < std::ssize(names); ++place) {
            if (const auto [entry, is_new] =
                    places_[looseness].emplace(written(names[place], looseness), place);
                !is_new) {
                entry->second.reset();
            }
        }
    }
}

const std::optional<int>* NameIndex::entry_for(std::string_view wanted) const {
    for (std::size_t looseness = 0; looseness < places_.size(); ++looseness) {
        if (const auto entry = places_[looseness].find(written(wanted, looseness));
            entry != places_[looseness].end()) {
            return &entry->second;
        }
    }
    return nullptr;
}

std::optional<int> NameIndex::find(std::string_view wanted) const {
    const std::optional<int>* entry = entry_for(wanted);
    return entry != nullptr ? *entry : std::nullopt;
}

bool NameIndex::has(std::string_view wanted) const { return entry_for(wanted) != nullptr; }

Classes::Classes(int count, std::vector<std::string> names)
    : count_(count), names_(std::move(names)), by_name_(names_) {
    number_by(names_);
}

void Classes::number_by(const std::vector<std::string>& labels) {
    for (int index = 0; index < std::ssize(labels); ++index) {
        if (const std::optional<double> number = parse_decimal(labels[index])) {
            by_number_.emplace(*number, index);
        }
    }
}

Classes Classes::of(const Network& network, const std::vector<std::string>& given) {
    const int count = class_count(network.output_size());
    check_names(given, "--classes", count, "classes");
    const std::vector<std::string>& stored = network.class_labels();
    const Classes own(count, stored);
    bool counts_from_zero = true;
    bool agrees = true;
    bool is_reordered = !stored.empty();
    for (int k = 0; k < std::ssize(stored); ++k) {
        counts_from_zero = counts_from_zero && stored[k] == std::to_string(k);
        const std::optional<int> named = given.empty() ? k : own.find(given[k]);
        const bool is_position =
            !given.empty() && own.by_number_.empty() && !own.by_name_.has(given[k]);
        agrees = agrees && named == k && !is_position;
        is_reordered = is_reordered && named;
    }
    Classes classes(count, given.empty() && !counts_from_zero ? stored : given);
    classes.may_be_regression_ = network.model().may_be_regression() && given.empty();
    // Words may stand for the model's numbers, and anything for numbers that only count.
    const bool words_for_numbers =
        own.by_number_.size() == stored.size() && classes.by_number_.empty();
    if (!agrees && (is_reordered || !(words_for_numbers || counts_from_zero))) {
        throw InputError(fmt::format(
            "--classes has {}, but the model stores its classes as {}. Leave it out to use those.",
            list_names(given), list_names(stored)));
    }
    if (words_for_numbers) {
        classes.number_by(stored);
    }
    return classes;
}

std::optional<int> Classes::find(std::string_view label) const {
    if (const std::optional<int> named = by_name_.find(label)) {
        return named;
    }
    const std::optional<double> number = parse_table_cell(label);
    return number ? find(*number) : std::nullopt;
}

std::optional<int> Classes::find(double label) const {
    if (by_number_.empty()) {
        const bool is_class = label >= 0 && label < count_ && label == static_cast<int>(label);
        return is_class ? std::optional(static_cast<int>(label)) : std::nullopt;
    }
    const auto found = by_number_.find(label);
    return found != by_number_.end() && found->first == label ? std::optional(found->second)
                                                              : std::nullopt;
}

std::string Classes::complaint() const {
    if (may_be_regression_) {
        return "is not a class: the network's classes are 0 to 1. For a regression, give "
               "--tolerance.";
    }
    return names_.empty()
               ? fmt::format("is not a class: the network's classes are 0 to {}.", count_ - 1)
               : fmt::format("is not a class: the classes are {}.", list_names(names_));
}

void check_names(const std::vector<std::string>& names, std::string_view option, int count,
                 std::string_view what) {
    if (!names.empty() && std::ssize(names) != count) {
        throw InputError(fmt::format("{} has {} names, but the network has {} {}.", option,
                                     names.size(), count, what));
    }
    std::set<std::string_view> seen;
    for (const std::string& name : names) {
        if (!seen.insert(name).second) {
            throw InputError(fmt::format("{} has {} twice.", option, excerpt(name)));
        }
    }
}

std::string list_names(std::span<const std::string> names) {
    constexpr std::size_t most_shown = 12;
    std::string text;
    for (const std::string& name : names.first(std::min(names.size(), most_shown))) {
        text += (text.empty() ? "" : ", ") + excerpt(name);
    }
    return names.size() > most_shown
               ? fmt::format("{} and {} more", text, names.size() - most_shown)
               : text;
}

}  // namespace partita::samples
