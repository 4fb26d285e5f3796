#pragma once

#include <string>
#include <string_view>

#include "graph/unsafe_set.hpp"
#include "inputs/vnnlib/roster.hpp"

namespace partita::vnnlib {

/// The unsafe set that the bytes of a VNN-LIB 1.0 or 2.0 file describe.
/// Throws InputError, naming `file`, for whatever it cannot read exactly.
UnsafeSet parse(std::string bytes, std::string_view file, const Networks& networks);

}  // namespace partita::vnnlib
