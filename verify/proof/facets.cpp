#include "verify/proof/facets.hpp"

#include <fmt/format.h>

#include <array>

#include "files/sha256.hpp"
#include "files/text.hpp"

namespace partita {
namespace {

constexpr std::size_t hash_digits = 12;

std::string short_hash(Sha256 hash) { return '#' + hash.hex().substr(0, hash_digits); }

std::string clip_value(std::span<const Clip> clips) {
    std::vector<double> ends;
    for (const auto [lower, upper] : clips) {
        ends.insert(ends.end(), {lower, upper});
    }
    return facet_value(ends);
}

/// Equal for the same files, read up to the same outputs.
Facets model_facets(std::span<const Network> networks) {
    Sha256 files;
    Sha256 outputs;
    for (const Network& network : networks) {
        files.add<char>(network.model().origin);
        for (const Port& port : network.model().outputs) {
            outputs.add<char>(port.name);
        }
    }
    return {{"model", short_hash(files)}, {"output tensor", short_hash(outputs)}};
}

std::string target_value(const Target& target) {
    if (const int* single = std::get_if<int>(&target)) {
        return std::to_string(*single);
    }
    return std::holds_alternative<AllTargets>(target) ? "all" : "runner-up";
}

}  // namespace

std::string facet_value(std::span<const double> numbers) {
    constexpr std::size_t most_listed = 4;
    if (numbers.empty()) {
        return "none";
    }
    return numbers.size() <= most_listed ? fmt::to_string(fmt::join(numbers, ","))
                                         : short_hash(Sha256().add<double>(numbers));
}

Facets region_facets(const Query& query, bool has_radius) {
    constexpr std::array norms{"linf", "l1", "l2"};
    return {{"sample", facet_value(query.input)},
            {"radius", has_radius ? fmt::to_string(query.epsilon) : "none"},
            {"norm", norms.at(static_cast<std::size_t>(query.norm))},
            {"clip range", query.clip ? clip_value({&*query.clip, 1}) : "none"},
            {"range for each input", clip_value(query.clips)},
            {"scale", facet_value(query.scale)},
            {"mean", facet_value(query.mean)},
            {"std", facet_value(query.std)}};
}

Facets facets_of(const Network& network, const Query& query, bool has_radius) {
    Facets facets = model_facets({&network, 1});
    std::ranges::move(region_facets(query, has_radius), std::back_inserter(facets));
    facets.push_back({"tolerance", query.tolerance ? fmt::to_string(*query.tolerance) : "none"});
    facets.push_back({"label", query.tolerance ? "none" : std::to_string(query.label)});
    facets.push_back({"target", target_value(query.target)});
    return facets;
}

Facets facets_of(const Network& network, const UnsafeSet& unsafe, std::optional<int> output) {
    Facets facets = model_facets(unsafe.ensemble ? unsafe.ensemble->given : std::vector{network});
    facets.insert(facets.end(), unsafe.facets.begin(), unsafe.facets.end());
    if (output) {
        facets.push_back({"output", std::to_string(*output)});
    }
    Sha256 boxes;
    Sha256 constraints;
    for (const auto& [region, conjunctions] : unsafe.cases) {
        boxes.add<double>(region.lower).add<double>(region.upper);
        for (const Conjunction& conjunction : conjunctions) {
            std::vector numbers{static_cast<double>(conjunction.size())};
            for (const Constraint& each : conjunction) {
                numbers.insert(numbers.end(), {each.constant, each.strict ? 1.0 : 0.0});
                for (const auto* terms : {&each.inputs, &each.outputs}) {
                    for (const auto& [index, value] : *terms) {
                        numbers.insert(numbers.end(), {static_cast<double>(index), value});
                    }
                }
            }
            constraints.add<double>(numbers);
        }
    }
    facets.push_back({"region", short_hash(boxes)});
    facets.push_back({"set of constraints", short_hash(constraints)});
    return facets;
}

std::string caption_from(const Facets& facets) {
    std::string caption;
    for (const auto& [name, value] : facets) {
        caption += fmt::format(";{}={}", name, value);
    }
    return caption + ';';
}

std::optional<std::string> difference_from(std::string_view caption, const Facets& asked) {
    for (const auto& [name, value] : asked) {
        const std::string key = fmt::format(";{}=", name);
        const std::size_t place = caption.find(key);
        if (place == std::string_view::npos) {
            continue;
        }
        const std::string_view rest = caption.substr(place + key.size());
        const std::string_view own = rest.substr(0, rest.find(';'));
        if (own != value) {
            const bool is_hashed = own.starts_with('#') || value.starts_with('#');
            return fmt::format(
                "it is a proof about another {}{}", name,
                is_hashed ? "" : fmt::format(": {}, not {}", excerpt(own), excerpt(value)));
        }
    }
    return std::nullopt;
}

}  // namespace partita
