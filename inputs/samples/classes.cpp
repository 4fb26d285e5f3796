#include "inputs/samples/classes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "files/text.hpp"
#include "inputs/samples/csv_rows.hpp"

namespace partita::samples {

NameIndex::NameIndex(std::span<const std::string> names) {
    for (int place = 0; place < std::ssize(names); ++place) {
        for (const auto& [places, key] :
             {std::pair(&exact_, names[place]), {&lowered_, lower_case(names[place])}}) {
            if (const auto [entry, is_new] = places->emplace(key, place); !is_new) {
                entry->second.reset();
            }
        }
    }
}

std::optional<int> NameIndex::find(std::string_view wanted) const {
    if (const auto exact = exact_.find(wanted); exact != exact_.end()) {
        return exact->second;
    }
    const auto lowered = lowered_.find(lower_case(wanted));
    return lowered == lowered_.end() ? std::nullopt : lowered->second;
}

Classes::Classes(int count, std::vector<std::string> names)
    : count_(count), names_(std::move(names)), by_name_(names_) {
    for (int index = 0; index < std::ssize(names_); ++index) {
        if (const auto number = parse_decimal(names_[index]); number && !std::isnan(*number)) {
            by_number_.emplace(*number, index);
        }
    }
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
    return names_.empty()
               ? fmt::format("is not a class: the network's classes are 0 to {}.", count_ - 1)
               : fmt::format("is not a class: the classes are {}.", list_names(names_));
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
