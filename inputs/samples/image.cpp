#include "inputs/samples/image.hpp"

#include <fmt/core.h>

#include "partita/error.hpp"

namespace partita::samples {

int channels_for(std::int64_t height, std::int64_t width, bool has_alpha, std::string_view file,
                 int input_size) {
    const std::int64_t channels = input_size / (height * width);
    if (channels * height * width != input_size || channels > 4) {
        throw InputError(
            fmt::format("{}: the image is {} pixels high and {} wide, which does not make the "
                        "network's {} inputs.",
                        file, height, width, input_size));
    }
    if (channels % 2 == 0 && !has_alpha) {
        throw InputError(fmt::format(
            "{}: the image is {} pixels high and {} wide and has no alpha channel, so it does not "
            "make the network's {} inputs.",
            file, height, width, input_size));
    }
    return static_cast<int>(channels);
}

std::string keep_channels(std::string_view rgba, std::size_t size, std::int64_t channels,
                          std::string_view file) {
    const bool keeps_colour = channels >= 3;
    const bool keeps_alpha = channels % 2 == 0;
    std::string bytes;
    for (std::size_t at = 0; at < rgba.size(); at += 4 * size) {
        const auto channel = [&](std::size_t index) {
            return rgba.substr(at + index * size, size);
        };
        if (!keeps_colour && (channel(0) != channel(1) || channel(0) != channel(2))) {
            throw InputError(fmt::format(
                "{}: the image is in colour, but the network takes a grey one of this size.",
                file));
        }
        bytes += rgba.substr(at, keeps_colour ? 3 * size : size);
        bytes += keeps_alpha ? channel(3) : "";
    }
    return bytes;
}

std::string transparency_notice(std::string_view file, int others) {
    return fmt::format(
        "{}: the image marks some colours as transparent{}. The network takes no alpha channel, so "
        "it gets those colours as they are stored.",
        file, others > 0 ? fmt::format(", as do {} more", others) : "");
}

}  // namespace partita::samples
