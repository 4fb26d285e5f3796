#pragma once

#include <map>

#include "run/request/request.hpp"
#include "run/study.hpp"
#include "run/supervisor.hpp"

// Each throws InputError.

namespace partita {

/// The request's model or, if one is named, that file with the request's options.
Network load_model(const Request& request, const std::filesystem::path& file = {});

/// The models of a property, as `load_property` takes them. A lone one has an empty name.
using Networks = std::map<std::string, Network>;
Networks load_networks(const Request& request);

/// Reads the samples or the region for `network`, and makes the request's selection of them. The
/// second model of a comparison is read too, unless it is given as `other`.
Study load_study(const Request& request, const Network& network, const Notify& notify,
                 const HeldFiles& held = {}, const std::optional<Network>& other = {});

}  // namespace partita
