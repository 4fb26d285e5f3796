#include "run/report/pictures.hpp"

#include <png.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <functional>
#include <stdexcept>

#include "inputs/samples/arrangement.hpp"
#include "run/results/packed_floats.hpp"

namespace partita {
namespace {

/// A shorter flat input, such as one of 64 values, is more likely a row of a table than an image.
constexpr int least_guessed_side = 16;

/// Red, green and blue, each from 0 to 1.
using Colour = std::array<double, 3>;

std::vector<Colour> to_pixels(const std::vector<double>& values, const ImageShape& shape) {
    std::vector<Colour> pixels(static_cast<std::size_t>(shape.height) * shape.width);
    const bool is_planar = shape.layout == Layout::chw;
    for (std::size_t i = 0; i < values.size(); ++i) {
        const double value = values[i];
        Colour& pixel = pixels.at(is_planar ? i % pixels.size() : i / shape.channels);
        if (shape.channels == 3) {
            pixel.at(is_planar ? i / pixels.size() : i % 3) = value;
        } else {
            pixel.fill(pixel[0] + value / shape.channels);
        }
    }
    return pixels;
}

Clip value_range(const std::vector<Colour>& pixels) {
    Clip range{pixels[0][0], pixels[0][0]};
    for (const Colour& pixel : pixels) {
        range.lower = std::min({range.lower, pixel[0], pixel[1], pixel[2]});
        range.upper = std::max({range.upper, pixel[0], pixel[1], pixel[2]});
    }
    return range;
}

std::string png_address(const std::vector<Colour>& pixels, const ImageShape& shape,
                        const std::function<Colour(const Colour&)>& paint) {
    std::vector<std::uint8_t> bytes;
    for (const Colour& pixel : pixels) {
        for (const double level : paint(pixel)) {
            bytes.push_back(level > 0 ? std::lround(255 * std::min(level, 1.0)) : 0);
        }
    }
    png_image image{.version = PNG_IMAGE_VERSION,
                    .width = static_cast<png_uint_32>(shape.width),
                    .height = static_cast<png_uint_32>(shape.height),
                    .format = PNG_FORMAT_RGB};
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
    std::vector<std::uint8_t> png(size);
    if (png_image_write_to_memory(&image, png.data(), &size, 0, bytes.data(), 0, nullptr) == 0) {
        throw std::runtime_error(std::string("cannot draw a witness: ") + image.message);
    }
    return "data:image/png;base64," + base64({png.data(), size});
}

}  // namespace

std::optional<ImageShape> picture_shape(const Shape& input) {
    if (squeezed(input).size() != 1) {
        return image_shape(input);
    }
    for (const int channels : {1, 3}) {
        const std::optional<ImageShape> image =
            samples::square_image(element_count(input), channels);
        if (image && image->height >= least_guessed_side) {
            return image;
        }
    }
    return std::nullopt;
}

Pictures draw_move(const Move& move, std::optional<Clip> clip, const ImageShape& shape) {
    const std::vector<Colour> original = to_pixels(move.from, shape);
    const std::vector<Colour> witness = to_pixels(move.to, shape);
    std::vector<Colour> change(original.size());
    for (std::size_t i = 0; i < change.size(); ++i) {
        std::transform(witness[i].begin(), witness[i].end(), original[i].begin(), change[i].begin(),
                       std::minus());
    }
    const Clip change_range = value_range(change);
    const double largest = std::max(-change_range.lower, change_range.upper);

    const Clip range = clip.value_or(value_range(original));
    const auto as_image = [&](Colour pixel) {
        for (double& level : pixel) {
            level = (level - range.lower) / (range.upper - range.lower);
        }
        return pixel;
    };
    const auto as_change = [&](Colour pixel) {
        for (double& level : pixel) {
            level = largest > 0 ? level / largest : 0;
        }
        if (shape.channels == 3) {
            return Colour{(1 + pixel[0]) / 2, (1 + pixel[1]) / 2, (1 + pixel[2]) / 2};
        }
        // From white, to red where the witness is brighter and to blue where it is darker.
        const double up = std::max(pixel[0], 0.0);
        const double down = std::max(-pixel[0], 0.0);
        return Colour{1 - 0.2 * up - 0.85 * down, 1 - 0.75 * up - 0.6 * down,
                      1 - 0.8 * up - 0.25 * down};
    };
    return {.original = png_address(original, shape, as_image),
            .witness = png_address(witness, shape, as_image),
            .difference = png_address(change, shape, as_change),
            .largest_change = largest};
}

}  // namespace partita
