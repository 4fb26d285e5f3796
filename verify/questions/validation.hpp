#pragma once

#include <string>
#include <vector>

#include "partita/options.hpp"
#include "partita/query.hpp"

namespace partita {

/// Throws InputError if the query makes no sense for the network.
void check_query(const Network& network, const Query& query);

/// The part of that which is about the sample and its region.
void check_neighbourhood(const Network& network, const Query& query);

/// Whether the model has several output tensors, which are not each a single score.
bool joins_unlike_outputs(const Network& network);

/// Throws InputError, listing them, if it has.
void check_one_row_of_scores(const Network& network);

void check_tolerance(double tolerance);
void check_output(const Network& network, int output);
void check_trend(const Network& network, const Trend& trend);
void check_region(const Network& network, const InputRegion& region);

/// The network that the property's indices refer to. It must have been made for this one, or for
/// one of the same sizes.
Network checked_network(const Network& network, const Property& property);

/// Throws InputError if an option is out of range.
void check_options(const Options& options);

/// Throws InputError if the options ask for a model of this network that cannot fit in memory.
void check_model_size(const Network& network, const Options& options);

/// One sentence for each option that the others leave without effect.
std::vector<std::string> idle_options(const Options& options);

}  // namespace partita
