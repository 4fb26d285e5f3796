#include "tests/support/random_networks.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <string>

#include "tests/support/random_kernels.hpp"

namespace partita::testing {
namespace {

void add_layer(Graph& graph, std::vector<Term> terms, bool relu, Random& random) {
    const int size = terms.front().weights.row_count();
    graph.layers.push_back({.terms = std::move(terms),
                            .bias = random.vector(size, -0.5, 0.5),
                            .activation = relu ? Activation::relu : Activation::none});
}

/// Two channels of a 2 x 2 kernel over a 3 x 3 image. Half of them are written out.
Term convolution(Random& random) {
    const Convolution shape{.outputs = 2, .side = 3, .window = 2, .pad = 0};
    const Matrix weights = random_weights(shape, random);
    return weights[0][0] > 0 ? Term{0, kernel_of(shape, weights)}
                             : term(0, written_out(shape, weights));
}

/// Neurons of very different sizes, weights that all but vanish, and one very steep neuron.
Graph badly_scaled_graph(Random& random) {
    Matrix first = random.matrix(5, 4);
    Matrix second = random.matrix(4, 5);
    Matrix last = random.matrix(3, 4);
    std::vector<double> first_bias = random.vector(5, -0.5, 0.5);
    for (int i = 0; i < 5; ++i) {
        const double scale = std::pow(10, random.uniform(-5, 5));
        for (double& weight : first[i]) {
            weight *= scale * (random.below(5) == 0 ? std::pow(10, random.uniform(-10, -5)) : 1);
        }
        first_bias[i] *= scale;
        for (std::vector<double>& row : second) {
            row[i] /= scale * (random.below(5) == 0 ? std::pow(10, random.uniform(5, 10)) : 1);
        }
    }
    second[0][0] = -std::abs(second[0][0]) * std::pow(10, random.uniform(0, 7));
    Graph graph = graph_with_input(4);
    graph.layers.push_back(
        {.terms = {term(0, first)}, .bias = first_bias, .activation = Activation::relu});
    add_layer(graph, {term(1, second)}, true, random);
    add_layer(graph, {term(2, last)}, false, random);
    return graph;
}

}  // namespace

double Random::uniform(double lower, double upper) {
    return static_cast<float>(std::uniform_real_distribution(lower, upper)(engine_));
}

int Random::below(int count) { return static_cast<int>(engine_() % count); }

std::vector<double> Random::vector(int size, double lower, double upper) {
    std::vector<double> values(size);
    std::generate(values.begin(), values.end(), [&] { return uniform(lower, upper); });
    return values;
}

Matrix Random::matrix(int rows, int columns) {
    const double reach = 2 / std::sqrt(columns);
    Matrix values(rows);
    std::generate(values.begin(), values.end(), [&] { return vector(columns, -reach, reach); });
    return values;
}

std::vector<double> Random::point(const Region& region) {
    std::vector<double> point(region.size());
    for (int i = 0; i < region.size(); ++i) {
        point[i] =
            std::lerp(region.lower[i], region.upper[i], std::clamp(uniform(-0.5, 1.5), 0.0, 1.0));
        if (region.ball) {
            point[i] = below(2) == 0 ? point[i] : region.ball.centre()[i];
        }
    }
    const double distance = distance_in_ball(region, point);
    for (int i = 0; region.ball && distance > region.ball.radius() && i < region.size(); ++i) {
        point[i] = std::lerp(region.ball.centre()[i], point[i], region.ball.radius() / distance);
    }
    return point;
}

Term term(int source, const Matrix& weights) {
    SparseMatrix matrix{.column_count = static_cast<int>(weights.front().size())};
    for (const std::vector<double>& row : weights) {
        for (int column = 0; column < matrix.column_count; ++column) {
            matrix.add(column, row[column]);
        }
        matrix.end_row();
    }
    return {source, std::move(matrix)};
}

void change_weights(Term& term, const std::function<double(double)>& changed) {
    SparseMatrix matrix = *term.weights.matrix();
    for (double& weight : matrix.values) {
        weight = changed(weight);
    }
    term.weights = std::move(matrix);
}

Graph dense_graph(const std::vector<int>& sizes, Random& random) {
    Graph graph = graph_with_input(sizes.front());
    for (int k = 1; k < std::ssize(sizes); ++k) {
        add_layer(graph, {term(k - 1, random.matrix(sizes[k], sizes[k - 1]))},
                  k + 1 < std::ssize(sizes), random);
    }
    return graph;
}

Graph random_graph(Family family, Random& random) {
    if (family == Family::dense) {
        return dense_graph({random.below(2) == 0 ? 3 : 14, 4, 4, 3, 3}, random);
    }
    if (family == Family::badly_scaled) {
        return badly_scaled_graph(random);
    }
    Graph graph = graph_with_input(family == Family::convolutional ? 9 : 4);
    if (family == Family::convolutional) {
        add_layer(graph, {convolution(random)}, true, random);
        add_layer(graph, {term(1, random.matrix(3, 8))}, true, random);
        add_layer(graph, {term(2, random.matrix(3, 3))}, false, random);
    } else {
        add_layer(graph, {term(0, random.matrix(4, 4))}, true, random);
        add_layer(graph, {term(1, random.matrix(3, 4))}, true, random);
        add_layer(graph, {term(2, random.matrix(3, 3)), term(0, random.matrix(3, 4))}, false,
                  random);
        add_layer(graph, {term(3, random.matrix(4, 3)), term(1, random.matrix(4, 4))}, true,
                  random);
        add_layer(graph, {term(4, random.matrix(3, 4))}, false, random);
    }
    return graph;
}

Network network_of(Graph graph) { return Network(Model{.graph = std::move(graph)}); }

Instance random_instance(int seed) {
    Random random(seed);
    const auto family = static_cast<Family>(seed % 4);
    const Network network = network_of(random_graph(family, random));
    Query query{.input = random.vector(network.input_size(), 0, 1)};
    query.label = predicted_class(network.evaluate(query.input));
    query.norm = seed / 4 % 2 == 0 ? Norm::linf : Norm::l1;
    query.epsilon = random.uniform(0.1, 0.9) * (query.norm == Norm::l1 ? 3 : 1);
    if (random.below(3) > 0) {
        query.clip = Clip{0, 1};
    }
    if (random.below(2) == 0) {
        query.target = (query.label + 1 + random.below(2)) % 3;
    }
    return {family, network, query};
}

Region region_of_query(const Query& query) {
    const Clip clip = query.clip.value_or(Clip{-HUGE_VAL, HUGE_VAL});
    Region region;
    for (const double value : query.input) {
        region.lower.push_back(std::max(value - query.epsilon, clip.lower));
        region.upper.push_back(std::min(value + query.epsilon, clip.upper));
    }
    if (query.norm == Norm::l1) {
        region.ball = L1Ball{query.input, std::vector(query.input.size(), 1.0), query.epsilon};
    } else if (query.norm == Norm::l2) {
        region.ball = L2Ball{query.input, std::vector(query.input.size(), 1.0), query.epsilon};
    }
    return region;
}

int seed_count(int usual) {
    const char* effort = std::getenv("PARTITA_TEST_EFFORT");
    return static_cast<int>(std::ceil(usual * (effort != nullptr ? std::stod(effort) : 1)));
}

}  // namespace partita::testing
