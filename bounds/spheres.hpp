#pragma once

// An l2 ball stays a ball through the layers, as in SDP-CROWN (Chiu et al., 2025).
//
// A ReLU moves no further than its sum. So if the sums of one layer are within R of their values at
// the ball's centre, those of the next are within R times the spectral norm of its weights. That
// is far less than the corner of their ranges, where a linear bound would put them.

#include "bounds/bounds.hpp"

namespace partita {

/// Some neurons' sums are within this distance of their centres, in the l2 norm.
struct Sphere {
    double radius = infinity;
    /// Null if no proof is wanted.
    proof::Fact fact;
};

/// For one layer. Each sphere holds the neurons that were live, or unstable, when it was made.
struct LayerSpheres {
    std::vector<double> centres;
    /// The next layers start from this one.
    Sphere live;
    /// Backward passes use this one. It is infinite where the ranges say nearly as much.
    Sphere unstable;
};

/// Whether backward passes use a sphere in any layer.
bool has_spheres(const NeuronBounds& bounds);

/// Makes a layer's spheres anew, if the region is an l2 ball and the layers that it reads have
/// theirs.
void enclose_in_spheres(const FlatGraph& graph, int layer, NeuronBounds& bounds);

}  // namespace partita
