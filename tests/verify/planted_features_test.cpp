// Planted counterexamples where the features meet: each kind of network, region, question and
// method with every other. Values come from extended precision, and every proof is audited.

#include <gtest/gtest.h>

#include <iostream>
#include <map>

#include "partita/partita.hpp"
#include "tests/support/curved_networks.hpp"
#include "tests/support/planted.hpp"
#include "tests/support/random_kernels.hpp"
#include "tests/verify/audited.hpp"

namespace partita::testing {
namespace {

enum class Subject { hostile, curved, kernels, dense };
enum class Asking { regression, comparison, trend, range };

/// How a regression is asked about.
using Command = Result (*)(const Network&, const Query&, const Options&);

/// One network as the file defines it, and as the engine gets it.
struct Folded {
    Graph real;
    Graph seen;
};

/// Moves each ReLU's bias by up to a share of its size, and says so in its folding error.
Folded folded(const Graph& real, double share, Random& random) {
    Folded both{real, real};
    for (Layer& layer : both.seen.layers) {
        for (int i = 0; share > 0 && layer.activation == Activation::relu && i < layer.size();
             ++i) {
            const double error = share * std::abs(layer.bias[i]);
            layer.bias[i] += (random.below(2) == 0 ? 0.999 : -0.999) * error;
            layer.folding_error.push_back({.bias = error});
        }
    }
    return both;
}

class Meeting {
public:
    explicit Meeting(int seed) : random_(seed), asking_(Asking(seed / 4 % 4)) {
        query_.norm = asking_ == Asking::trend
                          ? Norm::linf
                          : std::array{Norm::linf, Norm::l1, Norm::l2, Norm::l2}[random_.below(4)];
        const Graph graph = choose_network(seed);
        Graph other = graph;
        const double noise = std::pow(10, -1 - random_.below(4));
        for (Layer& layer : other.layers) {
            for (double& bias : layer.bias) {
                bias = static_cast<float>(bias * (1 + noise * random_.uniform(-1, 1)));
            }
        }
        const double share =
            Subject(seed % 4) == Subject::kernels ? std::pow(10, -3 - random_.below(9)) : 0;
        first_ = folded(graph, share, random_);
        second_ = folded(other, share, random_);
        network_ = network_of(first_.seen);
        shape_region();
        climb();
    }

    [[nodiscard]] bool is_range() const { return asking_ == Asking::range; }
    [[nodiscard]] bool is_regression() const { return asking_ == Asking::regression; }
    [[nodiscard]] double planted_distance() const { return distance_to(point_); }
    /// What the question's quantity comes to at the planted point.
    [[nodiscard]] double planted() const { return value_at(point_); }
    /// The same at a result's witness, if that is one point.
    [[nodiscard]] std::optional<double> at_witness(const Result& result) const {
        const std::vector<double> point(result.witness.begin(), result.witness.end());
        // A comparison is about every output, and the quantity about one.
        return is_regression() && !point.empty() ? std::optional(value_at(point)) : std::nullopt;
    }
    /// The rounding of that, and of a witness's replay.
    [[nodiscard]] double noise() const {
        return 1e-6 *
               (std::abs(output_of(first_, point_)) + std::abs(output_of(first_, query_.input)));
    }

    /// The result, and what the checker makes of its proof.
    [[nodiscard]] std::pair<Result, Audit> ask(double tolerance, const Options& options,
                                               Command command) const {
        const Network& network = network_.value();
        const auto audited = [&](const Result& result, const auto&... question) {
            return std::pair(result, result.proof.empty() ? Audit()
                                                          : audit_proof(network, question...,
                                                                        result.proof, options));
        };
        const InputRegion region = region_around(network, query_);
        if (asking_ == Asking::range) {
            return audited(find_range(network, region, output_, options), region, output_);
        }
        if (asking_ == Asking::regression) {
            Query query = query_;
            query.tolerance = tolerance;
            query.target = output_;
            return audited(command(network, query, options), query);
        }
        Trend trend{.outputs = {output_}, .tolerance = tolerance};
        (falls_at(point_) ? trend.increasing : trend.decreasing) = {0};
        const Property property =
            asking_ == Asking::trend
                ? monotonicity(network, region, trend)
                : equivalence(network, network_of(second_.seen), region, tolerance);
        return audited(verify(network, property, options), property);
    }

private:
    Graph choose_network(int seed) {
        const bool is_wild = random_.below(2) == 0;
        const int inputs = random_.below(2) == 0 ? 2 : 14;
        switch (Subject(seed % 4)) {
            case Subject::hostile: {
                Planted planted = planted_instance(random_.below(1 << 30), query_.norm);
                query_.input = planted.query.input;
                point_ = planted.point;
                output_ = 1;
                return planted.graph;
            }
            case Subject::curved:
                return random_curved_graph(random_.below(1 << 30), inputs, is_wild);
            case Subject::kernels:
                return residual_graph(2 + random_.below(2), 1 + random_.below(2), 1, is_wild,
                                      random_);
            case Subject::dense:
                break;
        }
        return dense_graph({inputs, 8, 8, 6, 2}, random_);
    }

    void shape_region() {
        const int size = first_.real.input_size();
        const bool has_point = !point_.empty();
        if (!has_point) {
            point_ = query_.input = random_.vector(size, -0.5, 0.5);
        }
        for (int i = 0; i < size; ++i) {
            const auto [low, high] = std::minmax(point_[i], query_.input[i]);
            const bool is_fixed = i > 0 && low == high && random_.below(5) == 0;
            query_.scale.push_back(
                is_fixed ? 0
                         : std::ldexp(random_.uniform(1, 2),
                                      -random_.below(random_.below(4) == 0 ? 20 : 3)));
            query_.clips.push_back({std::max(low - random_.uniform(0, 0.5), -1.0),
                                    std::min(high + random_.uniform(0, 0.5), 1.0)});
        }
        query_.epsilon = has_point ? distance_to(point_) * (1 + 1e-9) : random_.uniform(0.05, 0.5);
    }

    [[nodiscard]] double distance_to(std::vector<double> point) const {
        for (std::size_t i = 0; i < point.size(); ++i) {
            point[i] = query_.scale[i] > 0 ? (point[i] - query_.input[i]) / query_.scale[i] : 0;
        }
        return distance_from_sample({.input = std::vector(point.size(), 0.0), .norm = query_.norm},
                                    point);
    }

    /// Random steps take the point close to a local maximum, so that a small gap in a bound shows.
    void climb() {
        double best = planted();
        for (int trial = 0; trial < 1500; ++trial) {
            std::vector<double> point = point_;
            const int i = random_.below(static_cast<int>(point.size()));
            const double step = std::ldexp(random_.uniform(-2, 2), -random_.below(10)) *
                                query_.scale[i] * query_.epsilon;
            point[i] = std::clamp(point[i] + step, query_.clips[i].lower, query_.clips[i].upper);
            const double share = (1 - 1e-7) * std::min(query_.epsilon / distance_to(point), 1.0);
            std::ranges::transform(query_.input, point, point.begin(), [&](double from, double to) {
                return std::lerp(from, to, share);
            });
            if (const double value = value_at(point);
                value > best && distance_to(point) * (1 + 1e-12) < query_.epsilon) {
                best = value;
                point_ = point;
            }
        }
    }

    [[nodiscard]] double output_of(const Folded& network, std::span<const double> point) const {
        return static_cast<double>(reference_output(network.real, point, output_));
    }

    /// A trend's other point has the sample's input 0.
    [[nodiscard]] double rise_to(std::vector<double> point) const {
        const double own = output_of(first_, point);
        point[0] = query_.input[0];
        return own - output_of(first_, point);
    }

    [[nodiscard]] bool falls_at(const std::vector<double>& point) const {
        return rise_to(point) * (point[0] - query_.input[0]) < 0;
    }

    [[nodiscard]] double value_at(const std::vector<double>& point) const {
        const double own = output_of(first_, point);
        switch (asking_) {
            case Asking::regression:
                return std::abs(own - output_of(first_, query_.input));
            case Asking::comparison:
                return std::abs(own - output_of(second_, point));
            case Asking::trend:
                return std::abs(rise_to(point));
            case Asking::range:
                break;
        }
        return own;
    }

    Random random_;
    Asking asking_;
    Folded first_;
    Folded second_;
    std::optional<Network> network_;
    Query query_;
    int output_ = 0;
    std::vector<double> point_;
};

Options meeting_options(int seed, double timeout) {
    static const std::vector<Options> ways = {
        {.method = Method::automatic},
        {.method = Method::search},
        {.method = Method::milp},
        {.method = Method::milp, .partitions = 2},
        {.method = Method::milp, .partitions = 1, .cuts = Cuts::periodic, .cut_period = 1}};
    Options options = ways[seed / 16 % ways.size()];
    options.attack = seed % 7 == 0;
    options.threads = 1;
    options.timeout = timeout;
    options.proof_file = audited::proof_file();
    return options;
}

/// Asks each question of a seed, and holds the answers against its planted point.
class Hunt {
public:
    void run(int seed, double timeout) {
        SCOPED_TRACE(seed);
        const Meeting meeting(seed);
        const auto ask = [&](double tolerance, Command command = verify) {
            const auto [result, audit] =
                meeting.ask(tolerance, meeting_options(seed, timeout), command);
            count(result, audit);
            if (const std::optional<double> reached = meeting.at_witness(result)) {
                const double margin = command == find_adversary ? result.lower.value() : 0;
                EXPECT_GE(*reached, tolerance + margin - 0.01 * meeting.noise());
            }
            return result;
        };
        const double planted = meeting.planted();
        const double rounding = 1e-6 * meeting.noise();
        if (meeting.is_range()) {
            const Result range = ask(0);
            EXPECT_GE(audited::upper_of(range), planted - rounding);
            EXPECT_LE(range.lower.value_or(range.status == Status::timeout ? -HUGE_VAL : NAN),
                      planted + rounding);
            return;
        }
        const double below = 0.9999 * planted - meeting.noise();
        const double above = 1.1 * planted + 100 * meeting.noise();
        EXPECT_TRUE(below <= 0 || ask(below).status != Status::verified);
        ask(above);
        if (!meeting.is_regression()) {
            return;
        }
        EXPECT_GE(audited::upper_of(ask(0, find_adversary)), planted - meeting.noise());
        if (below > 0) {
            const Result nearest = ask(below, find_distortion);
            EXPECT_NE(nearest.status, Status::unreachable);
            EXPECT_LE(nearest.lower.value_or(0), meeting.planted_distance());
        }
        ask(10 * above, find_distortion);
    }

    int asked = 0;
    int proofs = 0;
    std::map<Status, int> by_status;

private:
    void count(const Result& result, const Audit& audit) {
        ++asked;
        ++by_status[result.status];
        proofs += result.proof.empty() ? 0 : 1;
        EXPECT_NE(result.status, Status::error) << result.reason;
        EXPECT_TRUE(result.proof.empty() || audit.status == result.status) << audit.reason;
    }
};

TEST(PlantedFeatures, AreNeverRuledOutAndEveryProofHolds) {
    Hunt hunt;
    for (int seed = 0; seed < seed_count(160); ++seed) {
        hunt.run(seed, 0.5);
    }
    std::cout << hunt.asked << " queries: " << hunt.by_status[Status::verified] << " verified, "
              << hunt.by_status[Status::optimal] << " optimal, "
              << hunt.by_status[Status::unreachable] << " unreachable, "
              << hunt.by_status[Status::violated] << " violated; " << hunt.proofs << " proofs\n";
    EXPECT_GT(hunt.proofs, hunt.asked / 10);
}

void expect_a_proof_that_holds(int seed) {
    Hunt hunt;
    hunt.run(seed, 20);
    EXPECT_GT(hunt.proofs, 0);
}

TEST(PlantedFeatures, AProofAllowsForTheCurvesOfAFoldedTwin) { expect_a_proof_that_holds(9233); }

TEST(PlantedFeatures, AProofAllowsForDualsOfVeryDifferentSizes) { expect_a_proof_that_holds(1359); }

TEST(PlantedFeatures, AWitnessHoldsWhateverFoldingDid) {
    expect_a_proof_that_holds(34);
    expect_a_proof_that_holds(130);
}

}  // namespace
}  // namespace partita::testing
