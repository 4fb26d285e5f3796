#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "graph/unsafe_set.hpp"
#include "partita/query.hpp"

// A proof's caption lists the facets of its question, so that an audit which is asked another can
// say what differs. No verdict rests on them.

namespace partita {

using Facets = std::vector<Facet>;

/// Those of the region around the sample. A distortion has no radius.
Facets region_facets(const Query& query, bool has_radius);

Facets facets_of(const Network& network, const Query& query, bool has_radius);

/// For a property or, with an output, for a range over a region.
Facets facets_of(const Network& network, const UnsafeSet& unsafe, std::optional<int> output = {});

/// A few numbers as they are, and many by a short hash.
std::string facet_value(std::span<const double> numbers);

std::string caption_from(const Facets& facets);

/// The first facet that the caption has otherwise, as a reason for rejecting its proof.
std::optional<std::string> difference_from(std::string_view caption, const Facets& asked);

}  // namespace partita
