#pragma once

#include <cstdint>
#include <map>

#include "partita/network.hpp"
#include "python/host/channel.hpp"

// The calls that python/partita/_core.py makes. Each reads its request from the channel, and ends
// with an answer or an error.

namespace partita::python {

/// The networks that Python holds, by the numbers that it gave them.
using Shelf = std::map<std::uint64_t, Network>;

/// The version, and the options that Python takes.
Json describe_program();

void load_onto(Shelf& shelf, Channel& channel);

/// Any other call. It changes the state of its process, and may fork workers.
void answer_call(const Shelf& shelf, Channel& channel);

}  // namespace partita::python
