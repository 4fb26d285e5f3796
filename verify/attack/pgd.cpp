#include "verify/attack/pgd.hpp"

#include <random>

namespace partita {

Pgd::Pgd(const PackedGraph& packed, const NeuronBounds& bounds,
         std::span<const Objective> objectives, bool is_alone)
    : bounds_(&bounds),
      batch_(packed, bounds, objectives, is_alone),
      headings_(packed.graph().input_size()) {}

PARTITA_VECTORISED
void Pgd::step_in_box(std::span<const Lanes<float>> gradients, float share, float heading_kept) {
    const std::span<Lanes<float>> points = batch_.points();
    for (const int i : batch_.inputs()) {
        const auto lower = static_cast<float>(bounds_->sums[i].lower);
        const auto upper = static_cast<float>(bounds_->sums[i].upper);
        const float step = share * (upper - lower);
        Lanes<float>& momentum = headings_[i];
        PARTITA_EACH_LANE(lane) {
            const float heading = heading_kept * momentum[lane] + gradients[i][lane];
            const float moved = points[i][lane] + (heading > 0 ? step : (heading < 0 ? -step : 0));
            momentum[lane] = heading;
            points[i][lane] = moved < lower ? lower : (moved > upper ? upper : moved);
        }
    }
}

PARTITA_VECTORISED
void Pgd::step_in_ball(std::span<const Lanes<float>> gradients, float share) {
    const std::span<Lanes<float>> points = batch_.points();
    maximiser_.best_point(*bounds_, batch_.inputs(), {gradients}, headings_);
    for (const int i : batch_.inputs()) {
        const Lanes<float>& vertex = headings_[i];
        PARTITA_EACH_LANE(lane) { points[i][lane] += share * (vertex[lane] - points[i][lane]); }
    }
}

void Pgd::scatter(int centred, std::uint64_t seed) {
    std::mt19937 random(seed ^ (seed >> 32U));
    std::uniform_real_distribution<float> uniform(-1, 1);
    const std::span<Lanes<float>> points = batch_.points();
    for (const int i : batch_.inputs()) {
        std::generate(points[i].begin(), points[i].end(), [&] { return uniform(random); });
    }
    if (bounds_->ball) {
        maximiser_.best_point(*bounds_, batch_.inputs(), {points}, headings_);
    }
    for (const int i : batch_.inputs()) {
        const auto middle = static_cast<float>(bounds_->centre(i));
        const auto reach = static_cast<float>(bounds_->sums[i].width() / 2);
        for (int lane = 0; lane < lane_count; ++lane) {
            // Every other lane is pushed outwards, since the extremes tend to lie on faces.
            const float offset = std::clamp(points[i][lane] * (lane % 2 == 0 ? 1 : 2), -1.0F, 1.0F);
            const float drawn = bounds_->ball ? headings_[i][lane] : middle + reach * offset;
            points[i][lane] = lane < centred ? middle : drawn;
        }
    }
}

void Pgd::start(int lane, std::span<const double> input) {
    for (const int i : batch_.inputs()) {
        batch_.points()[i][lane] = static_cast<float>(input[i]);
    }
}

std::span<const Lanes<float>> Pgd::gradients_of(std::span<const Objective> objectives,
                                                const PgdSchedule& climb) {
    if (climb.parts.empty()) {
        return batch_.gradients(objectives);
    }
    std::vector<Objective> aims(objectives.begin(), objectives.end());
    std::vector<NeuronRow> rows(aims.size());
    for (std::size_t lane = 0; lane < aims.size(); ++lane) {
        for (const int neuron : climb.parts[lane]) {
            if (batch_.value(neuron)[lane] < 0) {
                rows[lane].columns.push_back(neuron);
                rows[lane].values.push_back(1);
            }
        }
        aims[lane] = rows[lane].size() > 1 ? Objective{.terms = rows[lane]} : aims[lane];
    }
    return batch_.gradients(aims);
}

/// Several times what the first lane would gain over the box, if its gradient held throughout.
double Pgd::promise_of(std::span<const Lanes<float>> gradients) const {
    constexpr double out_of_reach = 8;
    double promise = 0;
    for (const int i : batch_.inputs()) {
        promise += std::abs(gradients[i][0]) * bounds_->sums[i].width();
    }
    return out_of_reach * promise;
}

Peak Pgd::climb(std::span<const Objective> objectives, const PgdSchedule& climb, double enough,
                const Deadline& deadline) {
    Peak peak{.input = std::vector<double>(headings_.size())};
    for (int i = 0; i < std::ssize(peak.input); ++i) {
        peak.input[i] = bounds_->centre(i);
    }
    std::fill(headings_.begin(), headings_.end(), Lanes<float>{});
    for (int step = 0;; ++step) {
        const Lanes<float> values = batch_.evaluate(objectives);
        const auto best = std::ranges::max_element(values) - values.begin();
        if (values[best] > peak.value) {
            peak.value = values[best];
            for (const int i : batch_.inputs()) {
                peak.input[i] = batch_.points()[i][best];
            }
        }
        if (step == climb.steps || peak.value > enough || deadline.passed()) {
            return peak;
        }
        const float done = static_cast<float>(step) / static_cast<float>(climb.steps);
        const float share = climb.first_step * std::pow(climb.last_share, done);
        const std::span<const Lanes<float>> gradients = gradients_of(objectives, climb);
        if (climb.wanted > -infinity && values[0] + promise_of(gradients) < climb.wanted) {
            return peak;
        }
        bounds_->ball ? step_in_ball(gradients, share)
                      : step_in_box(gradients, share, climb.heading_kept);
    }
}

}  // namespace partita
