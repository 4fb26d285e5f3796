#pragma once

#include <string>
#include <vector>

#include "partita/options.hpp"
#include "partita/query.hpp"

namespace partita {

/// Throws InputError if the query makes no sense for the network.
void check_query(const Network& network, const Query& query);

/// Throws InputError if the property was read for a network of other sizes.
void check_property(const Network& network, const Property& property);

/// Throws InputError if an option is out of range.
void check_options(const Options& options);

/// Throws InputError if the options ask for a model of this network that cannot fit in memory.
void check_model_size(const Network& network, const Options& options);

/// One sentence for each option that the others leave without effect.
std::vector<std::string> idle_options(const Options& options);

}  // namespace partita
