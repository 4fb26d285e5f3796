#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "inputs/samples/contents.hpp"
#include "inputs/samples/samples.hpp"

namespace partita::samples {

/// How the values of a sample in its file become the network's input.
struct Arrangement {
    /// The image that the network takes, as far as its shape, the file or the options show one.
    std::optional<ImageShape> image;
    /// Whether the file has that image in the other layout.
    bool transposed = false;
    /// Empty, unless the inputs' names put them in another order: each one's place in the file.
    std::vector<int> order;

    /// A sample's values as the network takes them.
    [[nodiscard]] std::vector<double> apply(std::vector<double> stored) const;
};

/// Throws InputError, naming `file`, if the shapes of file and network cannot mean the same values.
Arrangement arrange(const SampleContents& contents, std::string_view file, const Network& network,
                    const SampleOptions& options);

/// The square image of `size` values in `channels` channels, if there is one.
std::optional<ImageShape> square_image(std::int64_t size, int channels);

/// The values of an image that is given in the other layout, in the layout of `image`.
std::vector<double> transpose_to(const ImageShape& image, const std::vector<double>& values);

/// Whether an array with a value for each input has the network's image in the other layout. One
/// that is shaped as the samples are is read as they are, and a flat one is in the network's order.
/// Throws InputError, naming `file`, if the shape fits neither layout.
bool is_transposed(const Shape& shape, std::string_view file, const Shape& sample,
                   const Arrangement& arrangement, const Network& network);

/// One value for each input from one in all, one for each channel, or one for each already.
/// `option` is their name in a message.
std::vector<double> for_each_input(const std::vector<double>& values, std::string_view option,
                                   const std::optional<ImageShape>& image, int input_size);

}  // namespace partita::samples
