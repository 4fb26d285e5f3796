#include "verify/questions/neighbourhood.hpp"

#include <algorithm>
#include <cmath>

#include "graph/tolerances.hpp"

namespace partita {

Clip clip_of(const Query& query, int input) {
    const Clip all = query.clip.value_or(Clip{-infinity, infinity});
    const Clip own = query.clips.empty() ? all : query.clips[input];
    return {std::max(all.lower, own.lower), std::min(all.upper, own.upper)};
}

Neighbourhood::Neighbourhood(const Query& query) : query_(query) {
    for (int i = 0; i < size(); ++i) {
        centre_.push_back(normalised(i, query.input[i]));
    }
}

double Neighbourhood::normalised(int input, double value) const {
    return (value - (query_.mean.empty() ? 0 : query_.mean[input])) / unit(input);
}

double Neighbourhood::largest_value() const {
    const auto [least, most] = std::ranges::minmax(query_.input);
    return std::max(-least, most);
}

double Neighbourhood::weight(int input) const {
    return scale(input) > 0 ? unit(input) / scale(input) : 0;
}

Region Neighbourhood::within(double radius) const {
    Region region;
    std::vector<double> weights;
    for (int i = 0; i < size(); ++i) {
        const Clip clip = clip_of(query_, i);
        const double reach = radius * scale(i);
        region.lower.push_back(normalised(i, std::max(query_.input[i] - reach, clip.lower)));
        region.upper.push_back(normalised(i, std::min(query_.input[i] + reach, clip.upper)));
        const double shift = query_.mean.empty() ? 0 : query_.mean[i];
        const double extent =
            std::abs(query_.input[i]) + std::abs(shift) + std::min(reach, clip.upper - clip.lower);
        const double slack = tolerance::region_rounding * extent / unit(i);
        region.slack.push_back({slack, slack});
        // The box holds a fixed input, so any weight will do for it.
        weights.push_back(scale(i) > 0 ? weight(i) : 1);
    }
    switch (query_.norm) {
        case Norm::linf:
            break;
        case Norm::l1:
            region.ball = L1Ball{centre_, std::move(weights), radius};
            break;
        case Norm::l2:
            region.ball = L2Ball{centre_, std::move(weights), radius};
            break;
    }
    return region;
}

double Neighbourhood::diagonal() const {
    switch (query_.norm) {
        case Norm::linf:
            break;
        case Norm::l1:
            return size();
        case Norm::l2:
            return std::sqrt(size());
    }
    return 1;
}

double Neighbourhood::covering_radius() const {
    double widest = 0;
    for (int i = 0; i < size(); ++i) {
        const Clip clip = clip_of(query_, i);
        widest = std::max(widest, scale(i) > 0 ? (clip.upper - clip.lower) / scale(i) : 0);
    }
    return diagonal() * widest * (1 + tolerance::covering_excess);
}

double Neighbourhood::radius_for_moves(double move) const {
    double widest = 0;
    for (int i = 0; i < size(); ++i) {
        widest = std::max(widest, scale(i) > 0 ? move / scale(i) : 0);
    }
    return diagonal() * widest;
}

double Neighbourhood::distance(std::span<const double> input) const {
    double total = 0;
    for (int i = 0; i < size(); ++i) {
        const double move = weight(i) * std::abs(input[i] - centre_[i]);
        switch (query_.norm) {
            case Norm::linf:
                total = std::max(total, move);
                break;
            case Norm::l1:
                total += move;
                break;
            case Norm::l2:
                total = std::hypot(total, move);
                break;
        }
    }
    return total;
}

}  // namespace partita
