#include "verify/questions/nearest_witness.hpp"

#include "verify/attack/pgd.hpp"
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

/// Each climb starts from the last, and they end once one gains less than this share.
constexpr PgdSchedule climb_on_sphere{.steps = 60, .first_step = 0.5F, .last_share = 0.01F};
constexpr int most_climbs = 12;
constexpr double least_gain_of_climb = 1e-5;

class Approach {
public:
    Approach(const Model& model, const Neighbourhood& around, UnsafeCase unsafe,
             std::vector<double> witness)
        : model_(model), around_(around), unsafe_(std::move(unsafe)), best_(std::move(witness)) {}

    /// Bisects the line from the sample to an unsafe point.
    void along_line(std::vector<double> start) {
        std::vector<double> point = around_.centre();
        Interval share{0, try_point(point) ? 0.0 : 1.0};
        for (int step = 0; step < line_halvings && share.width() > 0; ++step) {
            const double middle = (share.lower + share.upper) / 2;
            for (std::size_t i = 0; i < point.size(); ++i) {
                point[i] = std::lerp(around_.centre()[i], start[i], middle);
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

    /// For where no LP serves: climbs within the witness's own distance, and follows the line back.
    void by_climbing(const Deadline& deadline) {
        const Problem problem = make_problem(model_.graph, unsafe_);
        for (int round = 0; round < most_climbs && !deadline.passed(); ++round) {
            const double before = around_.distance(best_);
            const NeuronBounds bounds = interval_bounds(problem.graph, around_.within(before));
            const PackedGraph packed(problem.graph, bounds);
            const Objective margin = sum_of(problem.graph, bounds, problem.goals[0].neuron);
            Pgd pgd(packed, bounds, {&margin, 1});
            pgd.start(0, best_);
            along_line(pgd.climb({&margin, 1}, climb_on_sphere, infinity, deadline).input);
            if (around_.distance(best_) > before * (1 - least_gain_of_climb)) {
                return;
            }
        }
    }

    [[nodiscard]] const std::vector<double>& best() const { return best_; }

private:
    /// Whether the point is a witness. It is kept if it is also the nearest.
    bool try_point(std::span<const double> point) {
        Candidate candidate = candidate_near(model_, unsafe_.region, point);
        const bool is_witness = replay(model_, unsafe_, candidate).is_witness;
        if (is_witness && around_.distance(candidate.input) < around_.distance(best_)) {
            best_ = std::move(candidate.input);
        }
        return is_witness;
    }

    Expression add_distance(Encoding& encoding) const {
        const Region& region = unsafe_.region;
        Expression distance;
        if (!region.ball) {
            const double farthest = 2 * around_.distance(best_);
            distance = variable(encoding.model.add_column({"distance", {0, farthest}}));
        }
        for (int i = 0; i < region.size(); ++i) {
            for (const int column : {encoding.values[i].plus, encoding.values[i].minus}) {
                if (column == no_column) {
                    continue;
                }
                if (region.ball) {
                    distance.add(variable(column), around_.weight(i));
                } else {
                    const Expression move =
                        around_.weight(i) * (variable(column) - around_.centre()[i]);
                    encoding.model.rows.push_back(make_row("up", move <= distance, 0));
                    encoding.model.rows.push_back(make_row("down", 0 - move <= distance, 0));
                }
            }
        }
        return distance;
    }

    const Model& model_;
    const Neighbourhood& around_;
    UnsafeCase unsafe_;
    std::vector<double> best_;
};

}  // namespace

std::vector<double> nearest_witness(const Model& model, const Neighbourhood& around,
                                    const UnsafeCase& unsafe, std::vector<double> witness,
                                    int conjunction, const Deadline& deadline) {
    Approach approach(model, around, {unsafe.region, {unsafe.conjunctions[conjunction]}},
                      std::move(witness));
    approach.along_line(approach.best());
    const Deadline share = deadline.within(deadline.seconds_left() * share_of_time_for_lps);
    if (model.graph.is_curved() || unsafe.region.ball.l2() != nullptr) {
        approach.by_climbing(share);
    } else {
        approach.through_pieces(share);
    }
    return approach.best();
}

}  // namespace partita
