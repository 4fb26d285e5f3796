#pragma once

#include <string>

#include "run/results/merge.hpp"

namespace partita {

/// An SVG chart of the certified and the unrefuted share of the samples against the radius.
/// `verify` and `adversary` give a point for each radius, and `distortion` the whole curve.
std::string accuracy_curve(const MergedResults& results);

}  // namespace partita
