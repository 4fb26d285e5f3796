#include "run/report/curve.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "run/display/wording.hpp"

namespace partita {
namespace {

struct CurvePoint {
    double radius = 0;
    int certified = 0;
    int not_refuted = 0;
};

std::vector<CurvePoint> points_at_radii(const MergedResults& results) {
    const QueryPattern& pattern = results.header.pattern;
    const auto total = static_cast<int>(results.header.selected.size());
    std::vector<CurvePoint> points;
    points.reserve(pattern.radii.size());
    for (const double radius : pattern.radii) {
        points.push_back({.radius = radius, .not_refuted = total});
    }
    for (const Record& record : results.records) {
        const Result& result = record.result;
        const bool by_margin = pattern.kind == QueryKind::adversary;
        CurvePoint& point = points[pattern.position(record.epsilon).value()];
        if (by_margin ? result.upper && *result.upper < 0 : result.status == Status::verified) {
            ++point.certified;
        } else if (is_refuted(result.status) || (by_margin && result.lower >= 0)) {
            --point.not_refuted;
        }
    }
    // At radius 0 an untargeted query asks only whether the prediction is right.
    if (pattern.has_classes() && pattern.is_untargeted() && pattern.radii.front() > 0) {
        const Tally& tally = results.tallies.front();
        points.insert(points.begin(), {.certified = tally.correct(),
                                       .not_refuted = total - tally.answered() + tally.correct()});
    }
    return points;
}

std::vector<CurvePoint> points_from_distances(const MergedResults& results) {
    double farthest = 0;
    for (const Record& record : results.records) {
        farthest =
            std::max(farthest, record.result.upper.value_or(record.result.lower.value_or(0)));
    }
    constexpr int steps = 300;  // One for every two units of the plot's width.
    std::vector<CurvePoint> points;
    for (int step = 0; step <= steps; ++step) {
        CurvePoint point{.radius = farthest * step / steps,
                         .not_refuted = static_cast<int>(results.header.selected.size())};
        for (const Record& record : results.records) {
            const Result& result = record.result;
            if (result.status == Status::unreachable || result.lower > point.radius) {
                ++point.certified;
            } else if (is_refuted(result.status) ||
                       (result.upper && *result.upper <= point.radius)) {
                --point.not_refuted;
            }
        }
        points.push_back(point);
    }
    return points;
}

/// 1, 2 or 5 times a power of ten, giving three to six ticks up to `range`.
double tick_step(double range) {
    const double power = std::pow(10, std::floor(std::log10(range / 3)));
    const double room = range / 3 / power;
    return power * (room >= 5 ? 5 : room >= 2 ? 2 : 1);
}

/// The plot's place in the SVG's 640 by 330 units.
struct Frame {
    double largest_radius;
    int total;

    static constexpr double left = 52;
    static constexpr double right = 616;
    static constexpr double top = 14;
    static constexpr double bottom = 280;

    [[nodiscard]] double x(double radius) const {
        return left + (right - left) * (radius / largest_radius);
    }
    [[nodiscard]] double y(double count) const { return bottom - (bottom - top) * count / total; }
    [[nodiscard]] std::string place(double radius, int count) const {
        return fmt::format("{:.1f},{:.1f} ", x(radius), y(count));
    }
};

std::string axes(const Frame& frame, Norm norm) {
    std::string svg;
    for (int share = 0; share <= 100; share += 25) {
        svg += fmt::format(R"(<line class="grid" x1="{0}" x2="{1}" y1="{2:.1f}" y2="{2:.1f}"/>)"
                           R"(<text x="{3}" y="{2:.1f}" dy="4" text-anchor="end">{4}%</text>)",
                           Frame::left, Frame::right, frame.y(frame.total / 100.0 * share),
                           Frame::left - 10, share);
    }
    const double step = tick_step(frame.largest_radius);
    for (int tick = 0; tick < 10 && tick * step <= frame.largest_radius * 1.001; ++tick) {
        svg += fmt::format(R"(<line class="grid" x1="{0:.1f}" x2="{0:.1f}" y1="{1}" y2="{2}"/>)"
                           R"(<text x="{0:.1f}" y="{3}" text-anchor="middle">{4}</text>)",
                           frame.x(tick * step), Frame::bottom, Frame::bottom + 5,
                           Frame::bottom + 21, brief_number(tick * step));
    }
    return svg + fmt::format(R"(<text x="{}" y="324" text-anchor="middle">{} radius</text>)",
                             (Frame::left + Frame::right) / 2, norm_names[norm]);
}

}  // namespace

std::string accuracy_curve(const MergedResults& results) {
    const bool is_continuous = results.header.pattern.radii.empty();
    const std::vector<CurvePoint> points =
        is_continuous ? points_from_distances(results) : points_at_radii(results);
    const Frame frame{.largest_radius = points.back().radius > 0 ? points.back().radius : 1,
                      .total = static_cast<int>(results.header.selected.size())};
    std::string lower;
    std::string upper_backwards;
    std::string marks;
    for (const CurvePoint& point : points) {
        lower += frame.place(point.radius, point.certified);
        upper_backwards.insert(0, frame.place(point.radius, point.not_refuted));
        if (!is_continuous) {
            const std::string title =
                fmt::format("{}: {} {}, {} not refuted", brief_number(point.radius),
                            percent(point.certified, frame.total),
                            verified_word(results.header.pattern, results.header.is_labelled),
                            percent(point.not_refuted, frame.total));
            marks += fmt::format(
                R"(<g><title>{0}</title><circle class="upper" cx="{1:.1f}" cy="{2:.1f}" r="4"/>)"
                R"(<circle class="lower" cx="{1:.1f}" cy="{3:.1f}" r="4"/></g>)",
                title, frame.x(point.radius), frame.y(point.not_refuted), frame.y(point.certified));
        }
    }
    return fmt::format(
        R"(<svg id="curve" viewBox="0 0 640 330" role="img" aria-label="The verified share by radius">)"
        R"({0}<polygon class="band" points="{1}{2}"/><polyline class="upper" points="{2}"/>)"
        R"(<polyline class="lower" points="{1}"/>{3}</svg>)",
        axes(frame, results.header.pattern.norm), lower, upper_backwards, marks);
}

}  // namespace partita
