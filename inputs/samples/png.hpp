#pragma once

#include <string>
#include <string_view>

#include "inputs/samples/array.hpp"

namespace partita::samples {

bool is_png(std::string_view bytes);

struct PngImage {
    /// Shaped [1, height, width, channels].
    Array values;
    /// Whether a tRNS chunk makes some pixels transparent, and they got their colour all the same.
    bool loses_transparency = false;
};

/// The stored values of a PNG image, with no gamma correction. A palette is looked up, and grey of
/// under 8 bits is scaled to 0 to 255.
///
/// It gets the channels that make `input_size` values, if that loses no stored channel: grey is
/// repeated as colour, colour with equal channels is grey, a wholly opaque alpha channel is
/// dropped, and a tRNS chunk may serve as one. Any other image is refused, and one of the wrong
/// size before it is unpacked.
PngImage parse_png(std::string_view bytes, std::string_view file, int input_size);

/// The notice for an image that `loses_transparency`, and for so many more beside it.
std::string transparency_notice(std::string_view file, int others);

}  // namespace partita::samples
