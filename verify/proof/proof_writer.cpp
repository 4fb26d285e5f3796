#include "verify/proof/proof_writer.hpp"

#include <fmt/format.h>

#include <numeric>
#include <ranges>
#include <system_error>

#include "audit/audit.hpp"
#include "graph/rounding.hpp"
#include "graph/tolerances.hpp"
#include "proof/file.hpp"
#include "verify/witness/candidate.hpp"
#include "verify/witness/rounding_noise.hpp"

namespace partita {
namespace {

/// The result's witness, moved into the region if rounding left it outside.
std::vector<double> point_inside(const Result& result, const Region& region) {
    std::vector<double> point = result.witness;
    const Region chosen = with_nearest_choices(region, point);
    const double distance = distance_in_ball(region, point);
    const double share = Rounded::share(region.size());
    for (int i = 0; i < region.size(); ++i) {
        if (region.ball && distance * (1 + share) > region.ball.radius()) {
            const double centre = region.ball.centre()[i];
            const double kept = region.ball.radius() / distance * (1 - share);
            point[i] = std::nextafter(centre + (point[i] - centre) * kept, centre);
        }
        point[i] = std::clamp(point[i], chosen.lower[i], chosen.upper[i]);
    }
    return point;
}

/// The first case that a witness is nearest to.
int case_of(const Result& result, const UnsafeSet& unsafe) {
    const std::vector<double>& point = result.witness;
    const auto miss = [&](const UnsafeCase& own) {
        const std::vector<double> inside = point_inside(result, own.region);
        return std::transform_reduce(point.begin(), point.end(), inside.begin(), 0.0, std::plus(),
                                     [](double a, double b) { return std::abs(a - b); });
    };
    return static_cast<int>(std::ranges::min_element(unsafe.cases, {}, miss) -
                            unsafe.cases.begin());
}

/// The most that rounding can add to the outputs together.
double rounding_at(const Graph& graph, std::span<const double> point) {
    std::vector<Coefficient> outputs(graph.output_size());
    for (int k = 0; k < graph.output_size(); ++k) {
        outputs[k] = {k, 1};
    }
    return worst_rounding(graph, evaluate_layers(graph, point), outputs);
}

double largest_constant(const UnsafeSet& unsafe) {
    double largest = 0;
    for (const UnsafeCase& own : unsafe.cases) {
        for (const Constraint& constraint : own.conjunctions | std::views::join) {
            largest = std::max(largest, std::abs(constraint.constant));
        }
    }
    return largest;
}

}  // namespace

ProofWriter::ProofWriter(const Model& model, const Options& options, Subject subject)
    : model_(model), options_(options), subject_(std::move(subject)) {
    if (!options.proof_file.empty()) {
        const std::filesystem::path folder = options.proof_file.parent_path();
        journal_.emplace(folder.empty() ? "." : folder);
        parts_.whole(0);
    }
}

std::unique_ptr<EvidenceStore> ProofWriter::store_for(const UnsafeSet& unsafe) {
    return journal_ ? std::make_unique<EvidenceStore>(*journal_, model_.graph, unsafe) : nullptr;
}

void ProofWriter::start_header(const UnsafeSet& unsafe, audit::Thesis thesis) {
    header_.whole(audit::fingerprint_of(model_.graph));
    header_.whole(audit::fingerprint_of(unsafe));
    header_.code(thesis);
}

void ProofWriter::add_witness(const Result& result, int conjunction, const Region& region,
                              double radius) {
    header_.whole(conjunction);
    header_.number(radius);
    const std::vector<double> point = point_inside(result, region);
    for (const double value : point) {
        header_.number(value);
    }
    // Such a witness may clear the level by no more than the checker's own rounding.
    header_.is_in_doubt =
        header_.is_in_doubt || model_.computes_in_float64() ||
        options_.gap < tolerance::lp_resolution ||
        !(rounding_at(model_.graph, point) < tolerance::proof_gap_share * options_.gap);
}

void ProofWriter::take_verified(const EvidenceStore& store) {
    start_header(store.unsafe(), audit::Thesis::verified);
    parts_ = store.conclude(std::nullopt);
}

proof::Script ProofWriter::conclude_margin(const EvidenceStore& store, const Result& result,
                                           audit::Thesis thesis) {
    double level = result.upper.value();
    proof::Script parts = store.conclude(level);
    if (parts.is_in_doubt || store.is_folded()) {
        level += tolerance::proof_gap_share * options_.gap * std::max(1.0, std::abs(level));
    }
    // The checker rounds a constraint's constant less the level.
    if (const double constant = largest_constant(store.unsafe()); constant > 0) {
        level += (Rounded(level) + constant).error();
    }
    start_header(store.unsafe(), thesis);
    header_.number(level);
    // Only a range has several cases, and each of those has one conjunction.
    const int index = case_of(result, store.unsafe());
    add_witness(result, index + result.target.value(), store.unsafe().cases[index].region, 0);
    return parts;
}

void ProofWriter::take_largest_margin(const EvidenceStore& store, const Result& result) {
    parts_ = conclude_margin(store, result, audit::Thesis::largest_margin);
}

void ProofWriter::take_range(const EvidenceStore& above, const Result& highest,
                             const EvidenceStore& below, const Result& lowest) {
    parts_ = conclude_margin(above, highest, audit::Thesis::range);
    parts_.append(conclude_margin(below, lowest, audit::Thesis::largest_margin));
}

void ProofWriter::take_safe_radius(const EvidenceStore& store, double radius) {
    if (radius > safe_radius_) {
        safe_radius_ = radius;
        parts_ = store.conclude(std::nullopt);
    }
}

void ProofWriter::take_distortion(const Result& result, int conjunction,
                                  const std::function<UnsafeSet(double)>& within) {
    const bool is_reached = result.status == Status::optimal;
    start_header(within(safe_radius_),
                 is_reached ? audit::Thesis::least_distortion : audit::Thesis::unreachable);
    header_.number(safe_radius_);
    if (is_reached) {
        const double upper = result.upper.value();
        const double radius =
            upper + tolerance::proof_gap_share * options_.gap * std::max(1.0, safe_radius_);
        add_witness(result, conjunction, within(radius).cases.front().region, radius);
    }
}

/// Returns why there is no proof, or nothing. The file gets its name only once it is whole.
std::string ProofWriter::write() const {
    proof::Script contents = header_;
    contents.append(parts_);
    if (journal_->is_abandoned()) {
        return journal_->why_abandoned();
    }
    if (contents.has_gap) {
        return model_.graph.is_curved() ? "the verdict rests on a MILP that encloses the network's "
                                          "curves, which a proof cannot hold"
                                        : "the verdict rests on a step that a proof cannot hold";
    }
    // The checker's errors may let a step flip at a witness, or a root's argument go below zero.
    contents.is_in_doubt =
        contents.is_in_doubt || std::ranges::any_of(model_.graph.layers, [](const Layer& layer) {
            return layer.curve.has_steps() ||
                   (!layer.curve.is_total() && layer.curve.is_defined_on({0, 1}));
        });
    const std::filesystem::path& file = options_.proof_file;
    const std::filesystem::path draft = draft_of(file);
    std::string fault;
    try {
        proof::write_file(draft, caption_from(subject_.facets()), contents, *journal_);
        if (const Audit audit = contents.is_in_doubt ? subject_.check(draft) : Audit();
            !audit.reason.empty()) {
            fault =
                "the verdict is too close for the checker's doubles to confirm: " + audit.reason;
        } else {
            rename(draft, file);
        }
    } catch (const std::system_error& error) {
        fault = fmt::format("{}: cannot be written: {}", file.string(), error.code().message());
    }
    std::error_code ignored;
    remove(draft, ignored);
    return fault;
}

void ProofWriter::certify(Result& result, const std::function<void()>& take) {
    if (!journal_ || !can_have_proof(result.status)) {
        return;
    }
    if (options_.on_progress) {
        Result standing = result;
        standing.activity = writing_proof;
        options_.on_progress(standing);
    }
    take();
    result.proof_notice = write();
    result.proof = result.proof_notice.empty() ? options_.proof_file.string() : "";
}

}  // namespace partita
