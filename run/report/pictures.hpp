#pragma once

#include <string>

#include "files/shape.hpp"
#include "inputs/samples/samples.hpp"

namespace partita {

/// How to draw an input of this shape, if it is an image. A flat input counts as one if it is as
/// long as a square grey or colour image of at least 16 by 16, as those of dense networks are.
std::optional<ImageShape> picture_shape(const Shape& input);

/// PNG images as `data:` addresses.
struct Pictures {
    std::string original;
    std::string witness;
    /// Stretched so that the largest change has full strength.
    std::string difference;
    /// In the units of epsilon.
    double largest_change = 0;
};

/// Two inputs, in the units of epsilon.
struct Move {
    std::vector<double> from;
    std::vector<double> to;
};

/// An image of three channels is drawn in colour, and any other as the grey mean of its channels.
Pictures draw_move(const Move& move, std::optional<Clip> clip, const ImageShape& shape);

}  // namespace partita
