#pragma once

#include "inputs/samples/arrangement.hpp"
#include "inputs/samples/array.hpp"

namespace partita {

/// What Samples keeps: the file's own values, and what to do to each sample when it is asked for.
struct SampleValues {
    samples::Array array;
    samples::Arrangement arrangement;
    double divide_by = 1;
    /// The largest value in the file, and whether the values are the grey levels of images.
    double largest = 0;
    bool has_pixels = false;
};

}  // namespace partita
