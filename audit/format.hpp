#pragma once

#include <cstdint>
#include <string_view>

// The codes of a proof file, which docs/proof-format.md describes. None may change within a
// version.

namespace partita::audit {

constexpr std::string_view signature = "partita proof ";
constexpr std::string_view format_version = "2";

/// What a proof shows.
enum class Thesis : std::uint8_t { verified, largest_margin, least_distortion, unreachable, range };

enum class Step : std::uint8_t {
    end,
    define,
    intervals,
    condense,
    lemma,
    leaf,
    split,
    scope,
    link,
    sphere
};

enum class Claim : std::uint8_t { upper_end, lower_end, fact, refutation };

/// Of a ReLU or a linear neuron, `above` is 1 if its sum is above zero, and `below` is 1 if not.
/// Of an input, they are how far it is above and below the centre of the ball.
enum class Variable : std::uint8_t { value, sum, above, below };
constexpr int variable_kinds = 4;

/// In a form, the code of a piece that takes its weights from a neuron's row.
constexpr std::uint8_t row_piece = variable_kinds;

/// The slopes at which a leaf passes a ReLU's coefficient on to its sum.
enum class Slopes : std::uint8_t {
    /// None, nor at any other neuron.
    none,
    /// The chord's for a positive coefficient, and a hint for a negative one.
    usual,
    /// The other way round, which gives the far end of a range.
    mirrored,
    /// The chord's for both, as in a zonotope.
    parallel,
};

/// The bits of a leaf's first byte, above its Slopes.
constexpr std::uint8_t slopes_mask = 3;
constexpr std::uint8_t is_contradiction = 4;
constexpr std::uint8_t has_hints = 8;
constexpr std::uint8_t has_roster = 16;
constexpr std::uint8_t has_hull = 32;

/// Without a hint, the line under a ReLU has the slope 1 if its range reaches this many times as
/// far above zero as below, and else 0. Version 1 took the smaller area. But the neurons that get
/// such a line are those that the bound pushes down, so it pays to lean towards 0.
constexpr double lean = 1.5;
constexpr double lean_in_version_1 = 1;

/// A hint is a number in [0, 1], stored in a byte.
constexpr float hint_of(std::uint8_t byte) { return byte == 255 ? 1 : byte * (1.0F / 256); }

}  // namespace partita::audit
