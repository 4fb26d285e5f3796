#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>

#include "partita/result.hpp"

namespace partita {

/// What decides a query that the attack and the bounds leave open.
enum class Method {
    automatic,  ///< Chosen from the query's structure.
    milp,       ///< Cbc.
    search,     ///< Branch and bound on linear bounds, which hands what it cannot close to Cbc.
};

/// How neurons and partition sums are bounded.
enum class Bounds {
    automatic,  ///< Linear bounds, then LPs where they pay.
    interval,
    linear,    ///< Backward linear bounds with optimised slopes.
    lp,        ///< Linear bounds, then up to 2N + 2 LPs a neuron.
    lp_sides,  ///< As `lp`, with each partition sum bounded on each side of the ReLU: 4N LPs.
};

enum class Formulation { partition, big_m, non_lifted, hull };

/// How a neuron's inputs are split into groups.
enum class Strategy { equal_size, equal_range, random, uneven };

/// When the most violated convex-hull inequality of each neuron is added.
enum class Cuts { automatic, off, root, periodic };

/// Choosing a formulation, a number of partitions, a strategy, cuts or `Bounds::lp_sides` makes
/// `Method::automatic` choose the MILP.
struct Options {
    Method method = Method::automatic;
    bool attack = true;
    Bounds bounds = Bounds::automatic;

    Formulation formulation = Formulation::partition;
    /// Groups a neuron. Without a number, partition cuts join big-M as they are violated.
    std::optional<int> partitions;
    Strategy strategy = Strategy::equal_size;
    Cuts cuts = Cuts::automatic;
    /// The nodes between two rounds of `Cuts::periodic`.
    int cut_period = 100;

    /// A bracket this narrow, absolutely or relatively, is optimal.
    double gap = 1e-4;
    /// Wall-clock seconds. Cbc is never interrupted inside an LP, so a call can overrun.
    std::optional<double> timeout;
    /// 0 means one for each core.
    int threads = 0;
    std::uint64_t seed = 0;

    /// Called, on the calling thread, with the result as it would stand if time ran out now.
    std::function<void(const Result&)> on_progress;

    /// Where the proof of a result that is `verified`, `optimal` or `unreachable` goes. Its folder
    /// must exist. Writing it comes after the time limit.
    std::filesystem::path proof_file;
};

}  // namespace partita
