#pragma once

#include <span>

#include "proof/evidence.hpp"

namespace partita::proof {

using audit::Variable;

/// A linear function of the variables of a trail's neurons.
class Form {
public:
    /// `trail` is true, and must outlive this.
    explicit Form(const Trail& trail) : trail_(&trail) {}

    Form& add(Variable variable, int neuron, double weight);
    Form& add(Variable variable, std::span<const int> neurons, std::span<const double> weights,
              double factor = 1);
    /// Adds `factor` times the terms of a neuron's row that read `sources`, which ascend.
    Form& add_row(int neuron, std::span<const int> sources, double factor);

    void write(Script& script) const;

private:
    const Trail* trail_;
    int count_ = 0;
    Script pieces_;
};

struct Lemma {
    int number = 0;
    /// Where it is proven. It may be cited on any trail that goes on from there.
    Trail trail;
    Script script;
};

/// Leaves it to the checker to find a bound from the evidence.
constexpr double derived_bound = std::numeric_limits<double>::infinity();

/// That `form` is at most the bound, by evidence whose trails go on from `trail`.
Fact make_fact(const Trail& trail, const Form& form, const Proven& proven);

/// The same by a leaf for each side of a neuron's kink.
Fact make_fact(const Trail& trail, const Form& form, double bound, int neuron, const Hints& below,
               const Hints& above);

/// The facts that bound the difference of two neurons' arguments, above and below.
struct LinkedArgument {
    double slope = 0;
    Fact lead;
    Fact lag;
};

/// For two neurons with one activation: a bound on the difference of their values, less each slope
/// times that of an argument. A product's arguments are its factors, and any other's is its sum.
Fact make_link(const Trail& trail, int one, int other, std::span<const LinkedArgument> arguments);

/// A sphere that a new one starts from, or null for the region's ball, and a shift for the rows
/// that read it.
struct SphereSource {
    Fact sphere;
    double shift = 0;
};

/// That the neurons' sums are within `radius` of `centres`.
Fact make_sphere(const Trail& trail, std::span<const int> neurons, std::span<const double> centres,
                 std::span<const SphereSource> sources, double radius);

/// A claim, as it is encoded, and its evidence.
struct Claim {
    Script text;
    Evidence evidence;
};

/// Adds to `script` one lemma that proves all of `claims` at the end of `trail`. They share what
/// their trails share.
void write_lemma(const Trail& trail, std::span<const Claim> claims, Script& script);

/// Lemmas that narrow neurons' ranges, on their way into a trail.
class Narrowings {
public:
    /// That `sign` times a neuron's sum is at most the bound.
    void add(const Trail& trail, int neuron, double sign, const Proven& proven);

    /// Extends the trail by these, and leaves none here.
    void move_into(Trail& trail);

private:
    Script script_;
    bool is_empty_ = true;
};

}  // namespace partita::proof
