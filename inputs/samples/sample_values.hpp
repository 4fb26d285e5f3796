#pragma once

#include "cli/samples/arrangement.hpp"
#include "cli/samples/array.hpp"

namespace partita {

/// What Samples keeps: the file's own values, and what to do to each sample when it is asked for.
struct SampleValues {
    samples::Array array;
    samples::Arrangement arrangement;
    double divide_by = 1;
};

}  // namespace partita
