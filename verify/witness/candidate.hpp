#pragma once

#include <span>
#include <vector>

#include "graph/model.hpp"
#include "graph/region.hpp"

namespace partita {

/// An input that a runtime can take, and that stands for a point of a region.
struct Candidate {
    std::vector<double> input;
    /// Empty if `input` is in the region. Some regions hold no float32 point, such as one that
    /// fixes an input at 0.1: then this is a point of the region, and `input` the nearest float32.
    std::vector<double> stands_for;
};

/// A candidate of float32s at or near `point`, which may lie outside the region. For a model that
/// computes in float16, they are float16s too.
Candidate candidate_near(const Model& model, const Region& region, std::span<const double> point);

/// The same in doubles.
Candidate unrounded_candidate(const Region& region, std::span<const double> point);

/// Points around `point`, at distances from a float32's spacing to a good share of the region. A
/// maximum often lies at the foot of a steep slope, where rounding spoils it but not its
/// neighbours.
std::vector<std::vector<double>> points_around(const Region& region, std::span<const double> point);

/// Points on the way from `point` to the opposite side of the region, and to its smallest values.
/// Noise can grow faster than the margin does, as towards an overflow, so the deepest point need
/// not be the clearest.
std::vector<std::vector<double>> points_across(const Region& region, std::span<const double> point);

}  // namespace partita
