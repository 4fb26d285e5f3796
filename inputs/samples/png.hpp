#pragma once

#include <string_view>

#include "inputs/samples/array.hpp"

namespace partita::samples {

bool is_png(std::string_view bytes);

/// The stored values of a PNG image, with no gamma correction, shaped [1, height, width, channels].
///
/// It gets the channels that make `input_size` values, if that loses nothing: grey is repeated as
/// colour, colour with equal channels is grey, and a wholly opaque alpha channel is dropped.
/// Any other image is refused, and one of the wrong size before it is unpacked.
Array parse_png(std::string_view bytes, std::string_view file, int input_size);

}  // namespace partita::samples
