#pragma once

#include <span>
#include <vector>

#include "graph/model.hpp"
#include "graph/region.hpp"

namespace partita {

/// A float32 input that stands for a point of a region.
struct Candidate {
    std::vector<float> input;
    /// Empty if `input` is in the region. Some regions hold no float32 point, such as one that
    /// fixes an input at 0.1: then this is a point of the region, and `input` the nearest float32.
    std::vector<double> stands_for;
};

/// A candidate at or near `point`, which may lie outside the region. For a model that
/// computes in float16, its input is a float16 too.
Candidate candidate_near(const Model& model, const Region& region, std::span<const double> point);

}  // namespace partita
