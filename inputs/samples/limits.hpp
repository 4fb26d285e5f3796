#pragma once

#include <cstddef>
#include <cstdint>

// docs/samples.md lists these for users.
namespace partita::samples {

/// Bytes of a file, before and after gunzip, and of an array inside a .npz file. 10,000 CIFAR-10
/// images in `numpy.savetxt`'s default format, the longest in use, take 0.72 GiB.
constexpr std::size_t file_size_limit = 1 << 30;

/// Values in all samples of a CSV file or a folder. CIFAR-10's training set has 154 million.
constexpr std::int64_t value_limit = 250'000'000;

/// Samples in a file, which is also the most cells in a row of a CSV file.
constexpr std::int64_t sample_limit = 10'000'000;

/// Axes of an array, as in NumPy.
constexpr std::size_t rank_limit = 64;

}  // namespace partita::samples
