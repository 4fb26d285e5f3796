#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "graph/model.hpp"

// A model with several input tensors names its inputs. A tensor of one value goes by its own name,
// and the values of a longer one by that name and a number, as in `x_0` or `x[0]`.

namespace partita::samples {

/// The tensors whose names can tell inputs apart. A lone one of several values cannot.
std::vector<Port> naming_ports(const Network& network);

/// A name for each input if every tensor is one value, and otherwise none.
std::vector<std::string> own_columns(std::span<const Port> ports);

/// For each of the model's inputs, the place of its title, or nothing if no title is one of the
/// model's names. One long tensor that no title names gets those that are left, apart from the
/// places in `skipped`. Throws InputError, naming `source`, if only some names match.
std::optional<std::vector<int>> match_inputs(std::span<const std::string> titles,
                                             std::span<const Port> ports, std::string_view source,
                                             std::span<const int> skipped = {});

/// What is left of a name without the number at its end, and that number.
std::optional<std::pair<std::string_view, double>> split_number(std::string_view name);

template <class Value>
std::vector<Value> picked(const std::vector<Value>& values, std::span<const int> places) {
    std::vector<Value> result;
    result.reserve(places.size());
    for (const int place : places) {
        result.push_back(values[place]);
    }
    return result;
}

}  // namespace partita::samples
