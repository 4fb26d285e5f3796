#include "inputs/samples/input_names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "files/shape.hpp"
#include "files/text.hpp"
#include "inputs/samples/classes.hpp"
#include "partita/error.hpp"

namespace partita::samples {
namespace {

/// The places of the titles that number the values of a tensor, if there is one for each.
std::vector<int> numbered_titles(std::span<const std::string> titles, const Port& port) {
    std::map<double, int> places;
    for (int place = 0; place < std::ssize(titles); ++place) {
        if (const auto parts = split_number(titles[place])) {
            const std::string stem = lower_case(parts->first);
            const std::string name = lower_case(port.name);
            if (stem == name ||
                (stem.size() == name.size() + 1 && stem.starts_with(name) &&
                 std::string_view("_[.- ").find(stem.back()) != std::string::npos)) {
                places.emplace(parts->second, place);
            }
        }
    }
    std::vector<int> ordered;
    ordered.reserve(places.size());
    for (const auto& [number, place] : places) {
        ordered.push_back(place);
    }
    return std::ssize(ordered) == element_count(port.shape) ? ordered : std::vector<int>();
}

/// No title is one of the model's names. If one such as `Age (years)` has a name in it, and stands
/// elsewhere than that input, then positions would mislead too.
void check_resemblance(std::span<const std::string> titles, std::span<const Port> ports,
                       std::string_view source, std::span<const int> skipped) {
    const auto words_of = [](std::string_view name) {
        return '_' + lower_case(as_identifier(name)) + '_';
    };
    std::vector<std::string> read;
    for (int place = 0; place < std::ssize(titles); ++place) {
        if (std::ranges::count(skipped, place) == 0) {
            read.push_back(titles[place]);
        }
    }
    const std::vector<std::string> names = own_columns(ports);
    for (std::size_t k = 0; k < names.size() && read.size() == names.size(); ++k) {
        const auto resembles = [&, name = words_of(names[k])](const std::string& title) {
            const std::string own = words_of(title);
            return own.find(name) != std::string::npos || name.find(own) != std::string::npos;
        };
        if (const auto other =
                resembles(read[k]) ? read.end() : std::ranges::find_if(read, resembles);
            other != read.end()) {
            throw InputError(fmt::format(
                "{}: {} looks like the model's input {}, but has neither its name nor its place. "
                "Use the model's names, which are {}.",
                source, excerpt(*other), excerpt(names[k]), list_names(names)));
        }
    }
}

}  // namespace

std::optional<std::pair<std::string_view, double>> split_number(std::string_view name) {
    name.remove_suffix(name.ends_with(']') ? 1 : 0);
    const std::size_t stem = name.find_last_not_of("0123456789") + 1;
    const std::optional<double> number = parse_decimal(name.substr(stem));
    return number ? std::optional(std::pair(name.substr(0, stem), *number)) : std::nullopt;
}

std::vector<Port> naming_ports(const Network& network) {
    const std::vector<Port>& ports = network.model().inputs;
    // Older exporters number their tensors.
    const auto is_number = [](const Port& port) { return parse_decimal(port.name).has_value(); };
    const bool has_names =
        (ports.size() > 1 || network.input_size() == 1) && std::ranges::none_of(ports, is_number);
    return has_names ? ports : std::vector<Port>();
}

std::vector<std::string> own_columns(std::span<const Port> ports) {
    std::vector<std::string> names;
    for (const Port& port : ports) {
        if (element_count(port.shape) != 1) {
            return {};
        }
        names.push_back(port.name);
    }
    return names;
}

std::optional<std::vector<int>> match_inputs(std::span<const std::string> titles,
                                             std::span<const Port> ports, std::string_view source,
                                             std::span<const int> skipped) {
    const NameIndex index = NameIndex::of_inputs(titles);
    std::vector<std::vector<int>> places(ports.size());
    std::vector<char> is_taken(titles.size());
    std::vector<std::string> found;
    std::vector<std::string> missing;
    std::size_t last_missing = 0;
    for (std::size_t k = 0; k < ports.size(); ++k) {
        const Port& port = ports[k];
        if (const std::optional<int> place =
                element_count(port.shape) == 1 ? index.find(port.name) : std::nullopt) {
            places[k] = {*place};
        } else if (index.has(port.name) && element_count(port.shape) == 1) {
            throw InputError(
                fmt::format("{}: {} is there several times.", source, excerpt(port.name)));
        } else if (element_count(port.shape) > 1) {
            places[k] = numbered_titles(titles, port);
        }
        // Two names that differ only in case may have found one title.
        if (std::ranges::any_of(
                places[k], [&](int place) { return std::exchange(is_taken[place], 1) != 0; })) {
            places[k].clear();
        }
        (places[k].empty() ? missing : found).push_back(port.name);
        last_missing = places[k].empty() ? k : last_missing;
    }
    if (found.empty()) {
        check_resemblance(titles, ports, source, skipped);
        return std::nullopt;
    }
    if (const std::int64_t size = element_count(ports[last_missing].shape);
        missing.size() == 1 && size > 1) {
        for (int place = 0; place < std::ssize(titles); ++place) {
            if (is_taken[place] == 0 && std::ranges::count(skipped, place) == 0) {
                places[last_missing].push_back(place);
            }
        }
        missing.resize(std::ssize(places[last_missing]) == size ? 0 : 1);
    }
    if (!missing.empty()) {
        throw InputError(fmt::format(
            "{}: the model names its inputs, and {} matched, but nothing is called {}. Use the "
            "model's name for each. The names here are {}.",
            source, list_names(found), list_names(missing), list_names(titles)));
    }
    std::vector<int> order;
    for (const std::vector<int>& own : places) {
        order.insert(order.end(), own.begin(), own.end());
    }
    return order;
}

}  // namespace partita::samples
