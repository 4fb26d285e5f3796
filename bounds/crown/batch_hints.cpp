#include "bounds/crown/batch_hints.hpp"

#include <bit>

namespace partita {

void BatchHints::reset(const proof::Trail& trail, const Cone& cone, const CutBatch& cuts) {
    trail_ = &trail;
    unstable_ = cone.unstable();
    curved_ = cone.curved();
    cuts_ = &cuts;
    roster_ = nullptr;
    in_roster_.clear();
}

void BatchHints::make_roster() {
    in_roster_.assign(unstable_.size(), nullptr);
    std::vector<proof::Fact> facts(cuts_->uses().empty() ? 0 : unstable_.size());
    for (const CutBatch::Use& use : cuts_->uses()) {
        if (use.relu >= 0) {
            const bool fits = use.cut->sign > 0 && !use.reads_sums;
            in_roster_[use.relu] = fits ? &use : nullptr;
            facts[use.relu] = fits ? use.cut->fact : nullptr;
        }
    }
    std::vector<int> neurons(unstable_.begin(), unstable_.end());
    neurons.insert(neurons.end(), curved_.begin(), curved_.end());
    roster_ = proof::make_roster(*trail_, neurons, facts);
}

PARTITA_VECTORISED
void BatchHints::round(std::span<ReluLanes> relus, std::span<CurveLanes> curves, CutBatch& cuts) {
    const auto rounded = [](float hint) {
        const float raised = (hint < 1 ? hint : 1) * 256 + 0.5F;
        const auto units = static_cast<float>(static_cast<int>(raised));
        return units < 255 ? units * (1.0F / 256) : 1;
    };
    for (CurveLanes& curve : curves) {
        PARTITA_EACH_LANE(lane) { curve.position[lane] = rounded(curve.position[lane]); }
    }
    for (ReluLanes& relu : relus) {
        PARTITA_EACH_LANE(lane) {
            const float multiplier = relu.multiplier[lane];
            relu.multiplier[lane] = relu.side[lane] == 0 ? rounded(multiplier) : multiplier;
        }
    }
    for (const CutBatch::Use& use : cuts.uses()) {
        Lanes<float>& share = cuts.states()[use.number].share;
        PARTITA_EACH_LANE(lane) { share[lane] = rounded(share[lane]); }
    }
}

PARTITA_VECTORISED
void BatchHints::take(std::span<const ReluLanes> relus, const CurveBatch* curves) {
    relus_ = relus;
    curves_ = unstable_.empty() && curved_.empty() ? nullptr : curves;
    if (!roster_ && curves_ != nullptr) {
        make_roster();
    }
    bytes_.resize(relus.size());
    with_beta_.clear();
    for (int k = 0; k < std::ssize(relus); ++k) {
        const ReluLanes& relu = relus[k];
        const Lanes<float> shares = in_roster_[k] != nullptr
                                        ? cuts_->states()[in_roster_[k]->number].share
                                        : Lanes<float>{};
        Lanes<int> units;
        Lanes<int> has_beta;
        PARTITA_EACH_LANE(lane) {
            // A coefficient too small for a float still has its sign.
            const float multiplier = relu.multiplier[lane];
            const float share = shares[lane];
            const float hint = std::bit_cast<int>(relu.coefficient[lane]) < 0 ? multiplier : share;
            const float scaled = relu.side[lane] == 0 ? hint * 256 : 0;
            units[lane] = static_cast<int>(scaled < 255 ? scaled : 255);
            has_beta[lane] = relu.side[lane] * multiplier != 0 ? 1 : 0;
        }
        int any = 0;
        for (int lane = 0; lane < lane_count; ++lane) {
            bytes_[k][lane] = static_cast<std::uint8_t>(units[lane]);
            any |= has_beta[lane];
        }
        if (any != 0) {
            with_beta_.push_back(k);
        }
    }
}

proof::Hints BatchHints::hints(int lane) const {
    proof::Hints hints{.slopes = proof::Slopes::usual,
                       .roster = curves_ == nullptr ? nullptr : roster_,
                       .bytes = std::vector<std::uint8_t>(bytes_.size())};
    std::ranges::transform(bytes_, hints.bytes.begin(),
                           [lane](const auto& lanes) { return lanes[lane]; });
    hints.betas.reserve(with_beta_.size());
    for (const int k : with_beta_) {
        if (const float beta = relus_[k].side[lane] * relus_[k].multiplier[lane]; beta != 0) {
            hints.betas.push_back({unstable_[k], beta});
        }
    }
    if (curves_ != nullptr) {
        for (const CurveLanes& curve : curves_->states()) {
            hints.bytes.push_back(proof::byte_of(curve.position[lane]));
        }
        for (const auto& [curve, beta] : curves_->betas(lane)) {
            hints.betas.push_back({curved_[curve], beta});
        }
    }
    for (const CutBatch::Use& use : cuts_->uses()) {
        const bool is_in_roster = hints.roster && use.relu >= 0 && in_roster_[use.relu] == &use;
        if (const double multiplier = cuts_->multipliers(use.number)[lane];
            multiplier > 0 && !is_in_roster) {
            hints.cited.push_back({use.cut->fact, multiplier});
        }
    }
    return hints;
}

proof::Evidence BatchHints::evidence(int lane, const proof::Trail& trail,
                                     proof::Slopes slopes) const {
    if (curves_ != nullptr || !cuts_->uses().empty()) {
        proof::Hints own = hints(lane);
        own.slopes = slopes;
        return {trail, own};
    }
    proof::Evidence& shared = plain_[static_cast<int>(slopes)];
    if (!shared || shared.node()->trail.last() != trail.last()) {
        shared = {trail, {slopes}};
    }
    return shared;
}

}  // namespace partita
