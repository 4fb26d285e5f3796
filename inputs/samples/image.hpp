#pragma once

#include <string>
#include <string_view>

#include "inputs/samples/array.hpp"

namespace partita::samples {

bool is_png(std::string_view bytes);
bool is_jpeg(std::string_view bytes);

struct Image {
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
Image parse_png(std::string_view bytes, std::string_view file, int input_size);

/// The pixels that libjpeg gives by default, as Pillow's are: with no colour profile applied, and
/// not turned by their Exif data. Its channels are fitted in the same way. A damaged image is
/// refused.
Image parse_jpeg(std::string_view bytes, std::string_view file, int input_size);

inline Image parse_image(std::string_view bytes, std::string_view file, int input_size) {
    return (is_jpeg(bytes) ? parse_jpeg : parse_png)(bytes, file, input_size);
}

/// The channels with which an image makes `input_size` values. Throws InputError if there are none.
int channels_for(std::int64_t height, std::int64_t width, bool has_alpha, std::string_view file,
                 int input_size);

/// Keeps, of RGBA pixels with values of `size` bytes: grey, grey and alpha, RGB or all four.
std::string keep_channels(std::string_view rgba, std::size_t size, std::int64_t channels,
                          std::string_view file);

/// The notice for an image that `loses_transparency`, and for so many more beside it.
std::string transparency_notice(std::string_view file, int others);

}  // namespace partita::samples
