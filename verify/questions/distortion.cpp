#include "verify/questions/distortion.hpp"

#include <fmt/core.h>

#include "graph/tolerances.hpp"
#include "verify/cases.hpp"
#include "verify/effort.hpp"
#include "verify/proof/proof_writer.hpp"
#include "verify/questions/nearest_witness.hpp"
#include "verify/witness/candidate.hpp"

namespace partita {
namespace {

/// The first radius, as a share of the clipped range or, without one, by itself: a grey level.
constexpr double first_share_of_range = 1.0 / 4096;
constexpr double first_unclipped_radius = 1.0 / 256;

/// A witness from far too wide a radius is still moved near, so the radii may grow fast.
constexpr double radius_growth = 3;

/// The shares of a witness's distance that bounds alone are asked about, for a first lower end.
constexpr std::array cheap_shares{0.125, 0.25, 0.5};

/// Witnesses can keep creeping nearer, so after this many rounds one halves the bracket instead.
constexpr int rounds_per_halving = 4;

/// Below a radius that cannot be decided, halving stops at this share of the gap.
constexpr double finest_share_of_gap = 1.0 / 16;

/// The share of the time left that a radius gets. The rest raises the lower end if it is too hard,
/// which is likelier once another has been.
constexpr double time_share = 0.95;
constexpr double time_share_when_blocked = 0.6;

class DistortionSearch {
public:
    DistortionSearch(const Robustness& robustness, const Options& options, const Deadline& deadline,
                     ProofWriter& writer)
        : model_(robustness.model()),
          options_(options),
          deadline_(deadline),
          writer_(writer),
          robustness_(robustness) {}

    Result run() {
        if (std::optional<Result> wrong = robustness_.misclassification()) {
            wrong->lower = wrong->upper = 0;
            return *wrong;
        }
        find_first_witness();
        if (has_witness()) {
            close_bracket();
        }
        Result result = standing();
        writer_.certify(result, [&] {
            writer_.take_distortion(result, record_.target.value_or(0),
                                    std::bind_front(&Robustness::within, &robustness_));
        });
        return result;
    }

private:
    [[nodiscard]] bool has_witness() const { return upper_ < infinity; }

    /// The radius which, once verified, closes the bracket.
    [[nodiscard]] double closing_radius() const {
        return upper_ - tolerance::distortion_gap_share * options_.gap *
                            std::max(1.0, upper_ / (1 + options_.gap));
    }

    [[nodiscard]] bool is_closed() const { return has_witness() && lower_ >= closing_radius(); }

    /// A radius that covers the clipped range, or without one is far beyond the sample's own size.
    [[nodiscard]] double widest_radius() const {
        if (covers_all()) {
            return robustness_.around().covering_radius();
        }
        constexpr double beyond = 1 << 20;
        return robustness_.around().radius_for_moves(
            beyond * std::max(robustness_.around().largest_value(), 1.0));
    }

    [[nodiscard]] bool covers_all() const {
        return std::isfinite(robustness_.around().covering_radius());
    }

    /// Asks whether a target is reached within `radius`, and takes in the answer.
    Status ask(double radius, Depth depth, const Deadline& deadline) {
        Options options = options_;
        options.on_progress = nullptr;
        options.seed += questions_++;
        const UnsafeSet unsafe = robustness_.within(radius);
        const std::unique_ptr<EvidenceStore> store = writer_.store_for(unsafe);
        const Result result =
            answer(model_, unsafe, Aim::sign, options, deadline, depth, store.get());
        add_effort(record_, result);
        record_.root_bound = result.root_bound ? result.root_bound : record_.root_bound;
        if (result.status == Status::verified) {
            lower_ = std::max(lower_, radius);
            exhausted_ = radius >= widest_radius();
            if (store) {
                writer_.take_safe_radius(*store, radius);
            }
        } else if (result.status == Status::violated) {
            take_witness(unsafe.cases[0], result);
        } else if (depth == Depth::complete) {
            record_.reason = result.reason;
        }
        record_.decided_by = result.decided_by ? result.decided_by : record_.decided_by;
        if (options_.on_progress) {
            options_.on_progress(
                as_if_out_of_time(standing(), fmt::format("tried radius {:.5g}", radius)));
        }
        return result.status;
    }

    void take_witness(const UnsafeCase& unsafe, const Result& result) {
        const Stopwatch watch;
        const std::vector<double>& found = result.witness;
        const std::vector<double> witness = nearest_witness(
            model_, robustness_.around(), unsafe, found, result.target.value_or(0), deadline_);
        add_turn(record_, {Step::root_lp, watch.seconds()});
        if (const double distance = robustness_.around().distance(witness); distance < upper_) {
            upper_ = distance;
            record_.witness = witness;
            record_.target = result.target;
        } else {
            record_.reason = "the inputs that the model can take are too far apart to come nearer";
        }
    }

    /// Widens the radius until it holds a witness: by the attack alone, and failing that in full.
    void find_first_witness() {
        const double widest = widest_radius();
        const double narrowest =
            std::min(widest, covers_all() ? widest * first_share_of_range : first_unclipped_radius);
        for (const Depth depth : {Depth::attack, Depth::complete}) {
            if (depth == Depth::attack && !options_.attack) {
                continue;
            }
            for (double radius = narrowest; !has_witness() && !deadline_.passed();
                 radius *= radius_growth) {
                ask(std::min(radius, widest), depth, deadline_);
                if (radius >= widest) {
                    break;
                }
            }
        }
    }

    void close_bracket() {
        for (const double share : cheap_shares) {
            ask(share * upper_, Depth::bounds, deadline_);
        }
        // No radius from here on could be decided.
        double ceiling = infinity;
        for (int round = 0; !is_closed() && !deadline_.passed(); ++round) {
            const bool blocked = ceiling <= closing_radius();
            const double highest = std::min(closing_radius(), ceiling);
            if (blocked && highest - lower_ <= (upper_ - closing_radius()) * finest_share_of_gap) {
                return;
            }
            const double radius =
                blocked || (round + 1) % rounds_per_halving == 0 ? (lower_ + highest) / 2 : highest;
            const double seconds =
                deadline_.seconds_left() * (blocked ? time_share_when_blocked : time_share);
            const Status status = ask(radius, Depth::complete, deadline_.within(seconds));
            if (status != Status::verified && upper_ > radius) {
                ceiling = radius;
            }
        }
    }

    [[nodiscard]] Result standing() const {
        Result result = record_;
        result.lower = std::min(lower_, upper_);
        result.upper = has_witness() ? std::optional(upper_) : std::nullopt;
        if (is_closed()) {
            result.status = Status::optimal;
            result.reason.clear();
        } else if (covers_all() && exhausted_) {
            result.status = Status::unreachable;
            result.lower.reset();
            result.reason.clear();
        } else {
            result.decided_by.reset();
            const bool late = deadline_.passed() || result.reason.starts_with(out_of_time);
            result.status = late ? Status::timeout : Status::unknown;
            if (late) {
                result.reason = out_of_time;
            } else if (exhausted_) {
                result.reason =
                    "no target is reached at any radius tried; a clip range would settle it";
            }
        }
        return robustness_.with_target(std::move(result));
    }

    const Model& model_;

    const Options& options_;
    const Deadline& deadline_;
    ProofWriter& writer_;
    const Robustness& robustness_;
    double lower_ = 0;
    double upper_ = infinity;
    /// Whether even the widest radius is verified.
    bool exhausted_ = false;
    int questions_ = 0;
    Result record_;
};

}  // namespace

Result minimise_distortion(const Robustness& robustness, const Options& options,
                           const Deadline& deadline, ProofWriter& writer) {
    return DistortionSearch(robustness, options, deadline, writer).run();
}

}  // namespace partita
