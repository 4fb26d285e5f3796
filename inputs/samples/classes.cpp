#include "inputs/samples/classes.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "files/text.hpp"
#include "inputs/samples/csv_rows.hpp"

namespace partita::samples {

std::optional<int> Classes::find(std::string_view label) const {
    if (const std::optional<int> named = find_name(names, label)) {
        return named;
    }
    const std::optional<double> number = parse_table_cell(label);
    return number ? find(*number) : std::nullopt;
}

std::optional<int> Classes::find(double label) const {
    bool has_numbers = false;
    for (int index = 0; index < std::ssize(names); ++index) {
        const std::optional<double> number = parse_decimal(names[index]);
        if (number == label) {
            return index;
        }
        has_numbers = has_numbers || number;
    }
    const bool is_class = label >= 0 && label < count && label == static_cast<int>(label);
    return is_class && !has_numbers ? std::optional(static_cast<int>(label)) : std::nullopt;
}

std::string Classes::complaint() const {
    return names.empty()
               ? fmt::format("is not a class: the network's classes are 0 to {}.", count - 1)
               : fmt::format("is not a class: the classes are {}.", list_names(names));
}

std::optional<int> find_name(std::span<const std::string> names, std::string_view wanted) {
    const auto only = [&](const auto& matches) -> std::optional<int> {
        if (std::ranges::count_if(names, matches) != 1) {
            return std::nullopt;
        }
        return static_cast<int>(std::ranges::find_if(names, matches) - names.begin());
    };
    if (const std::optional<int> exact =
            only([&](const std::string& name) { return name == wanted; })) {
        return exact;
    }
    return only([lower = lower_case(wanted)](const std::string& name) {
        return lower_case(name) == lower;
    });
}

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
