#include "inputs/samples/arrangement.hpp"

#include <fmt/core.h>

#include <cmath>

#include "graph/ensemble.hpp"
#include "graph/model.hpp"
#include "inputs/samples/input_names.hpp"
#include "partita/error.hpp"

namespace partita {
namespace {

Layout other(Layout layout) { return layout == Layout::chw ? Layout::hwc : Layout::chw; }

Shape extents_in(Layout layout, const ImageShape& image) {
    return squeezed(layout == Layout::chw ? Shape{image.channels, image.height, image.width}
                                          : Shape{image.height, image.width, image.channels});
}

}  // namespace

std::optional<ImageShape> image_shape(const Network& network) {
    const std::vector<Port>& inputs = network.model().inputs;
    return inputs.size() == 1 ? image_shape(inputs[0].shape) : std::nullopt;
}

std::optional<ImageShape> image_shape(const Shape& tensor) {
    const Shape shape = squeezed(tensor);
    const std::vector<int> extents(shape.begin(), shape.end());
    if (extents.size() == 2) {
        return ImageShape{1, extents[0], extents[1]};
    }
    if (extents.size() != 3) {
        return std::nullopt;
    }
    constexpr int most_channels = 4;  // Colour and alpha.
    const bool channels_last =
        extents[0] != 3 &&
        (extents[2] == 3 || (extents[2] <= most_channels && extents[0] > most_channels));
    return channels_last ? ImageShape{extents[2], extents[0], extents[1], Layout::hwc}
                         : ImageShape{extents[0], extents[1], extents[2], Layout::chw};
}

namespace samples {
namespace {

[[noreturn]] void fail_on_shapes(std::string_view file, const Shape& sample, const Network& network,
                                 std::string_view layout_clause) {
    throw InputError(fmt::format(
        "{}: a sample has the shape {}, which{} does not fit the network's {}.", file,
        describe_shape(sample), layout_clause, describe_shape(network.model().inputs.at(0).shape)));
}

/// A network with a flat input does not say what it expects. It gets the values as they are stored
/// or, if their layout is given, channel by channel, which is how PyTorch flattens an image.
Arrangement arrange_flat(const Shape& sample, std::string_view file, int size,
                         const SampleOptions& options) {
    const int given =
        static_cast<int>(std::max(options.mean.values.size(), options.std.values.size()));
    // Up to this, three means are as likely a mistake in a table of features as a colour image.
    constexpr int largest_ambiguous = 9;
    const bool per_channel =
        given > 1 && given < size &&
        (square_image(size, given) || (given == 3 && size % 3 == 0 && size > largest_ambiguous));
    std::optional<ImageShape> image = image_shape(sample);
    if (!image && per_channel) {
        image = ImageShape{given, 1, size / given, options.layout.value_or(Layout::chw)};
    } else if (!image && options.layout == Layout::hwc && !square_image(size, 1)) {
        image = square_image(size, 3);
        if (!image) {
            throw InputError(
                fmt::format("{}: --layout needs an image, but neither the samples nor the "
                            "network's {} inputs are "
                            "shaped like one.",
                            file, size));
        }
        image->layout = Layout::hwc;
    }
    if (!image || image->channels == 1) {
        return {image};
    }
    if (options.layout && options.layout != image->layout) {
        const int first = static_cast<int>(squeezed(sample)[0]);
        const int last = static_cast<int>(squeezed(sample)[2]);
        const int middle = size / first / last;
        image = options.layout == Layout::hwc ? ImageShape{last, first, middle, Layout::hwc}
                                              : ImageShape{first, middle, last, Layout::chw};
    }
    if (options.layout == Layout::hwc) {
        image->layout = Layout::chw;
        return {image, true};
    }
    return {image};
}

}  // namespace

std::vector<double> Arrangement::apply(std::vector<double> stored) const {
    if (transposed) {
        return transpose_to(image.value(), stored);
    }
    if (order.empty()) {
        return stored;
    }
    return picked(stored, order);
}

Arrangement arrange(const SampleContents& contents, std::string_view file, const Network& network,
                    const SampleOptions& options) {
    const Shape sample(contents.values.shape.begin() + 1, contents.values.shape.end());
    if (contents.is_image && options.layout == Layout::chw && sample.back() > 1) {
        throw InputError(
            fmt::format("{}: --layout gives the order of the file's values, and a PNG or JPEG "
                        "image is always hwc.",
                        file));
    }
    const std::vector<Port>& inputs = network.model().inputs;
    const std::optional<ImageShape> image = image_shape(network);
    if (!image) {
        if (inputs.size() == 1 && !same_order(sample, inputs[0].shape)) {
            fail_on_shapes(file, sample, network, "");
        }
        return arrange_flat(sample, file, network.input_size(), options);
    }
    const auto fits = [&](Layout layout) { return same_order(sample, extents_in(layout, *image)); };
    Layout layout = fits(image->layout) ? image->layout : other(image->layout);
    layout = contents.is_image ? Layout::hwc : options.layout.value_or(layout);
    if (!fits(layout) || (options.keeps_order && layout != image->layout && image->channels > 1)) {
        fail_on_shapes(file, sample, network,
                       options.layout || options.keeps_order ? ", with this --layout," : "");
    }
    return {image, layout != image->layout && image->channels > 1};
}

bool is_transposed(const Shape& shape, std::string_view file, const Shape& sample,
                   const Arrangement& arrangement, const Network& network) {
    if (squeezed(shape).size() < 2) {
        return false;
    }
    if (squeezed(shape) == squeezed(sample)) {
        return arrangement.transposed;
    }
    const std::optional<ImageShape>& image = arrangement.image;
    const Shape expected = image ? extents_in(image->layout, *image) : witness_shape(network);
    if (same_order(shape, expected)) {
        return false;
    }
    if (!image || !same_order(shape, extents_in(other(image->layout), *image))) {
        throw InputError(fmt::format("{}: the shape {} does not fit the network's input, {}.", file,
                                     describe_shape(shape), describe_shape(expected)));
    }
    return true;
}

std::optional<ImageShape> square_image(std::int64_t size, int channels) {
    const int side = static_cast<int>(std::lround(std::sqrt(static_cast<double>(size) / channels)));
    if (std::int64_t{side} * side * channels != size) {
        return std::nullopt;
    }
    return ImageShape{channels, side, side};
}

std::vector<double> transpose_to(const ImageShape& image, const std::vector<double>& values) {
    const int pixels = image.height * image.width;
    const int rows = image.layout == Layout::chw ? image.channels : pixels;
    const int columns = image.layout == Layout::chw ? pixels : image.channels;
    std::vector<double> result(values.size());
    for (int row = 0; row < rows; ++row) {
        for (int column = 0; column < columns; ++column) {
            result[row * columns + column] = values[column * rows + row];
        }
    }
    return result;
}

std::vector<double> for_each_input(const std::vector<double>& values, std::string_view option,
                                   const std::optional<ImageShape>& image, int input_size) {
    const int count = static_cast<int>(values.size());
    const int channels = image ? image->channels : 1;
    if (count != 1 && count != channels && count != input_size) {
        throw InputError(fmt::format(
            "{} has {} values. It takes one{} or one for each of the {} inputs.", option, count,
            channels > 1 ? fmt::format(", one for each of the {} channels,", channels) : "",
            input_size));
    }
    const bool cycles = image && image->layout == Layout::hwc;
    std::vector<double> result(input_size);
    for (int i = 0; i < input_size; ++i) {
        result[i] = values[cycles ? i % count : i / (input_size / count)];
    }
    return result;
}

}  // namespace samples
}  // namespace partita
