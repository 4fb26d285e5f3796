#pragma once

#include <cstddef>

// docs/vnnlib.md lists these for users.
namespace partita::vnnlib {

/// Bytes, before and after gunzip. A CIFAR-10 property has a third of a megabyte.
constexpr std::size_t file_size_limit = 256 << 20;

/// Parentheses open at once. The readers of formulas and terms recurse this deep.
constexpr std::size_t depth_limit = 1000;

/// Symbols and lists in one command, which is held in memory as a whole.
constexpr std::size_t command_size_limit = 16'000'000;

/// Indices in one subscript. No model has nearly as many dimensions.
constexpr std::size_t rank_limit = 64;

/// Conjunctions after every `and` is distributed over `or`.
constexpr std::size_t conjunction_limit = 1'000'000;

/// Boxes times inputs in an `or` that is branched on. A one-hot group of 1,000 has as many.
constexpr std::size_t category_size_limit = 1'000'000;

/// Bytes that the formula may take, and that its boxes and constraints may take after that.
constexpr std::size_t expansion_size_limit = 512 << 20;

/// Bits in the numerator and denominator of an exact constant. Any double fits with room to spare.
constexpr std::size_t constant_bits_limit = 8192;

}  // namespace partita::vnnlib
