#include "bounds/spheres.hpp"

#include "bounds/linear_bounds.hpp"
#include "bounds/spectral_norm.hpp"
#include "graph/rounding.hpp"
#include "graph/tolerances.hpp"

namespace partita {
namespace {

/// A sphere repays its work in a pass if the corner of the ranges is this many radii out.
constexpr double least_radii_to_corner = 1.5;

/// The distance to the corner of the neurons' ranges.
double corner_of(const NeuronBounds& bounds, std::span<const int> neurons) {
    double squares = 0;
    for (const int n : neurons) {
        squares += std::pow(bounds.sums[n].width() / 2, 2);
    }
    return std::sqrt(squares);
}

class SphereMaker {
public:
    SphereMaker(const FlatGraph& graph, int layer, const NeuronBounds& bounds)
        : graph_(graph),
          range_(graph.layers[layer]),
          bounds_(bounds),
          factors_(range_.begin),
          sizes_(range_.size()) {
        std::vector<double> values(range_.begin);
        for (const Term& term : range_.terms) {
            take_source(term.source, values);
        }
        const std::span<const double> bias = range_.part_of(graph.bias);
        centres.assign(bias.begin(), bias.end());
        add_products(graph, layer, values, centres);
        std::ranges::transform(values, values.begin(),
                               [](double value) { return std::abs(value); });
        add_products(graph, layer, values, sizes_, Entries::absolute);
    }

    /// It is infinite unless its radius is below `useful`.
    [[nodiscard]] Sphere around(std::vector<int> neurons, double useful) const {
        sort_by_cone(graph_, neurons, std::identity());
        std::vector<double> own_centres;
        double radius = Rounded::underflow;
        for (const int n : neurons) {
            const double centre = own_centres.emplace_back(centres[n - range_.begin]);
            radius +=
                2 * (bounds_.error[n] +
                     allowance_for(std::abs(centre) + 2 * sizes_[n - range_.begin], graph_.size()));
        }
        std::vector<proof::SphereSource> sources;
        for (const Term& term : range_.terms) {
            const std::optional<SpectralNorm> norm = spectral_norm(rows_of(term, neurons));
            if (!norm) {
                return {};
            }
            const Sphere source = term.source == 0 ? Sphere{bounds_.ball.radius()}
                                                   : bounds_.spheres[term.source]->live;
            radius += norm->bound * source.radius;
            sources.push_back({source.fact, norm->shift});
        }
        radius = rounded_up(radius, neurons.size() + sources.size());
        if (!(radius < useful && radius * radius < tolerance::largest_square &&
              radius * radius > 1 / tolerance::largest_square)) {
            return {};
        }
        return {radius, proof::make_sphere(bounds_.trail, neurons, own_centres, sources, radius)};
    }

    std::vector<double> centres;

private:
    /// Sets the values at the centre. A fixed input is not part of the ball, and a dead neuron
    /// moves nothing.
    void take_source(int source, std::vector<double>& values) {
        const FlatLayer& range = graph_.layers[source];
        for (int n = range.begin; n < range.end; ++n) {
            if (source == 0) {
                const bool varies = bounds_.sums[n].width() > 0;
                values[n] = varies ? bounds_.centre(n) : bounds_.sums[n].lower;
                factors_[n] = varies ? 1 / bounds_.ball.l2()->weight[n] : 0;
            } else if (!is_dead(graph_, bounds_, n)) {
                const double centre = bounds_.spheres[source]->centres[n - range.begin];
                // A ReLU that is off at the centre has to reach its kink before its value moves.
                const bool is_off = graph_.is_rectified(n) && centre < 0;
                values[n] = is_off ? 0 : centre;
                factors_[n] = is_off ? 1 / (1 - centre / bounds_.sums[n].upper) : 1;
            }
        }
    }

    [[nodiscard]] SparseMatrix rows_of(const Term& term, std::span<const int> neurons) const {
        const FlatLayer& source = graph_.layers[term.source];
        SparseMatrix rows{.column_count = source.size()};
        for (const int n : neurons) {
            term.weights.for_each_entry(n - range_.begin, [&](int column, double weight) {
                rows.add(column, weight * factors_[source.begin + column]);
            });
            rows.end_row();
        }
        return rows;
    }

    const FlatGraph& graph_;
    const FlatLayer& range_;
    const NeuronBounds& bounds_;
    /// By source: how far it moves for a unit of its sphere's radius.
    std::vector<double> factors_;
    /// The sizes of each centre's terms together.
    std::vector<double> sizes_;
};

}  // namespace

bool has_spheres(const NeuronBounds& bounds) {
    return std::ranges::any_of(bounds.spheres, [](const auto& spheres) {
        return spheres && spheres->unstable.radius < infinity;
    });
}

void enclose_in_spheres(const FlatGraph& graph, int layer, NeuronBounds& bounds) {
    if (bounds.ball.l2() == nullptr) {
        return;
    }
    bounds.spheres.resize(graph.layers.size());
    const FlatLayer& range = graph.layers[layer];
    const auto has_sphere = [&](const Term& term) {
        return term.source == 0 ||
               (bounds.spheres[term.source] && bounds.spheres[term.source]->live.radius < infinity);
    };
    const auto is_relu = [](Activation kind) { return kind == Activation::relu; };
    const auto has_relus_from = [&](int first) {
        return std::ranges::any_of(std::span(graph.activation).subspan(first), is_relu);
    };
    if (graph.is_layer_of(Activation::curve, layer) ||
        graph.is_layer_of(Activation::product, layer) ||
        !std::ranges::all_of(range.terms, has_sphere) || !has_relus_from(range.begin)) {
        return;
    }
    std::vector<int> live;
    std::vector<int> unstable;
    for (int n = range.begin; n < range.end; ++n) {
        if (!is_dead(graph, bounds, n)) {
            live.push_back(n);
        }
        if (is_unstable(graph, bounds, n)) {
            unstable.push_back(n);
        }
    }
    const SphereMaker maker(graph, layer, bounds);
    LayerSpheres spheres{.centres = maker.centres};
    if (has_relus_from(range.end)) {
        spheres.live = maker.around(live, corner_of(bounds, live));
    }
    spheres.unstable = maker.around(unstable, corner_of(bounds, unstable) / least_radii_to_corner);
    bounds.spheres[layer] = std::make_shared<const LayerSpheres>(std::move(spheres));
}

}  // namespace partita
