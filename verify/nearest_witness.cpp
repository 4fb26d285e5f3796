#include "verify/nearest_witness.hpp"

#include "verify/milp/local_search.hpp"
#include "verify/problem.hpp"
#include "verify/witness/replay.hpp"

namespace partita {
namespace {

/// These bring the point within a millionth of the line's length, near a float32's spacing.
constexpr int line_halvings = 20;

/// The LP aims this many times the noise above zero. If rounding spoils its point all the same, it
/// aims twice as high, a few times.
constexpr double aimed_noises = 1.25;
constexpr int most_aims = 4;

/// On a large network these LPs are slow, and proving needs most of the time.
constexpr double share_of_time_for_lps = 1.0 / 8;

class Approach {
public:
    Approach(const Model& model, const Robustness& robustness, UnsafeCase unsafe,
             std::vector<double> witness)
        : model_(model),
          robustness_(robustness),
          unsafe_(std::move(unsafe)),
          best_(std::move(witness)) {}

    /// Bisects the line from the sample to the witness.
    void along_line() {
        const std::vector<double> start = best_;
        std::vector<double> point = robustness_.centre();
        Interval share{0, try_point(point) ? 0.0 : 1.0};
        for (int step = 0; step < line_halvings && share.width() > 0; ++step) {
            const double middle = (share.lower + share.upper) / 2;
            for (std::size_t i = 0; i < point.size(); ++i) {
                point[i] = std::lerp(robustness_.centre()[i], start[i], middle);
            }
            (try_point(point) ? share.upper : share.lower) = middle;
        }
    }

    /// Minimises the distance over the witness's linear piece and its neighbours.
    void through_pieces(const Deadline& deadline) {
        const Problem problem = make_problem(model_.graph, unsafe_);
        const NeuronBounds bounds = interval_bounds(problem.graph, problem.region);
        const int neuron = problem.goals[0].neuron;
        const Blueprint blueprint{problem.graph, bounds, bounds};
        Encoding encoding = encode(blueprint, {&neuron, 1});
        const Expression distance = add_distance(encoding);
        // The margin aimed for grows until the point survives its rounding to float32.
        double margin = aimed_noises * replay(model_, unsafe_, {best_}).noise;
        for (int attempt = 0; attempt < most_aims && is_tame(encoding.model); ++attempt) {
            Relaxation pieces(blueprint, encoding, {});
            pieces.require({make_row("reached", pieces.sum(neuron) >= margin, 0)});
            const std::vector<double> point = climb_pieces(pieces, 0 - distance, best_, deadline);
            if (point.empty() || try_point(point)) {
                return;
            }
            const Replay missed =
                replay(model_, unsafe_, candidate_near(model_, unsafe_.region, point));
            margin = 2 * std::max({margin, missed.noise, std::abs(margin - missed.margin)});
        }
    }

    std::vector<double> take_best() { return std::move(best_); }

private:
    /// Whether the point is a witness. It is kept if it is also the nearest.
    bool try_point(std::span<const double> point) {
        Candidate candidate = candidate_near(model_, unsafe_.region, point);
        const bool is_witness = replay(model_, unsafe_, candidate).is_witness;
        if (is_witness && robustness_.distance(candidate.input) < robustness_.distance(best_)) {
            best_ = std::move(candidate.input);
        }
        return is_witness;
    }

    Expression add_distance(Encoding& encoding) const {
        const Region& region = unsafe_.region;
        Expression distance;
        if (!region.ball) {
            const double farthest = 2 * robustness_.distance(best_);
            distance = variable(encoding.model.add_column({"distance", {0, farthest}}));
        }
        for (int i = 0; i < region.size(); ++i) {
            for (const int column : {encoding.values[i].plus, encoding.values[i].minus}) {
                if (column == no_column) {
                    continue;
                }
                if (region.ball) {
                    distance.add(variable(column), robustness_.unit(i));
                } else {
                    const Expression move =
                        robustness_.unit(i) * (variable(column) - robustness_.centre()[i]);
                    encoding.model.rows.push_back(make_row("up", move <= distance, 0));
                    encoding.model.rows.push_back(make_row("down", 0 - move <= distance, 0));
                }
            }
        }
        return distance;
    }

    const Model& model_;
    const Robustness& robustness_;
    UnsafeCase unsafe_;
    std::vector<double> best_;
};

}  // namespace

std::vector<double> nearest_witness(const Model& model, const Robustness& robustness,
                                    const UnsafeCase& unsafe, std::vector<double> witness,
                                    int conjunction, const Deadline& deadline) {
    Approach approach(model, robustness, {unsafe.region, {unsafe.conjunctions[conjunction]}},
                      std::move(witness));
    approach.along_line();
    if (!model.graph.is_curved()) {
        approach.through_pieces(deadline.within(deadline.seconds_left() * share_of_time_for_lps));
    }
    return approach.take_best();
}

}  // namespace partita
