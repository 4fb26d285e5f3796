#pragma once

#include <functional>
#include <random>
#include <vector>

#include "graph/model.hpp"
#include "graph/region.hpp"
#include "partita/query.hpp"

namespace partita::testing {

using Matrix = std::vector<std::vector<double>>;

enum class Family { dense, convolutional, residual, badly_scaled };

/// Seeded random numbers. Each is a float32, as in a model file.
class Random {
public:
    explicit Random(int seed) : engine_(seed) {}

    double uniform(double lower, double upper);
    int below(int count);
    std::vector<double> vector(int size, double lower, double upper);
    Matrix matrix(int rows, int columns);

    /// A point of the region: often on its boundary, where bounds are tight.
    std::vector<double> point(const Region& region);

private:
    std::mt19937 engine_;
};

Term term(int source, const Matrix& weights);

/// Replaces each nonzero of a term that is no kernel.
void change_weights(Term& term, const std::function<double(double)>& changed);

/// A network of about ten ReLUs, few enough for the oracle, with three classes.
Graph random_graph(Family family, Random& random);

/// A fully connected network with these layer sizes, the input's first.
Graph dense_graph(const std::vector<int>& sizes, Random& random);

Network network_of(Graph graph);

/// A seeded network, and a query about it whose sample it classifies correctly. Seeds go through
/// the families, both norms, clipping, and one target or all.
struct Instance {
    Family family;
    Network network;
    Query query;
};

Instance random_instance(int seed);

inline Region unit_box(int size) { return {std::vector(size, 0.0), std::vector(size, 1.0)}; }

/// The region of a query without mean and std.
Region region_of_query(const Query& query);

/// `usual`, times the environment's PARTITA_TEST_EFFORT if that is set, for longer or shorter runs.
int seed_count(int usual);

}  // namespace partita::testing
