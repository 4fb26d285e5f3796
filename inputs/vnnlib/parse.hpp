#pragma once

#include <string>
#include <string_view>

#include "graph/unsafe_set.hpp"
#include "inputs/vnnlib/roster.hpp"
#include "partita/query.hpp"

namespace partita::vnnlib {

/// What to do with a file that admits no input. It is nearly always a mistake, but the standard and
/// the competition say `unsat`.
enum class IfEmpty { refuse, accept };

/// The unsafe set that the bytes of a VNN-LIB 1.0 or 2.0 file describe.
/// Throws InputError, naming `file`, for whatever it cannot read exactly.
UnsafeSet parse(std::string bytes, std::string_view file, const Networks& networks,
                IfEmpty if_empty);

/// As `load_property`, which refuses an empty region.
Property load(const std::filesystem::path& file, const Networks& networks, IfEmpty if_empty);

}  // namespace partita::vnnlib
