#include "curves/enclosure.hpp"

#include <numeric>
#include <span>

namespace partita {
namespace {

/// Each value and tangent is moved outwards by this share of its terms, which is a hundred times
/// the table's error, and by this much for what underflows.
constexpr double table_error = 0x1p-36;
constexpr double table_underflow = 1e-290;

/// With this many tangents, a convex function's roof below it loses about 1/64 of its chord's gap.
constexpr int most_segments = 8;

/// A function with a unit of its own is flat where it rises by less than this.
constexpr double saturated_rise = 1e-3;

/// A range is not cut once it is this narrow beside its ends.
constexpr double least_width = 0x1p-32;

using Corner = Roof::Corner;

/// At least the real value. A zero keeps the sign of what underflowed, so no value crosses it.
double raised(double value) {
    const double above = value + table_error * std::abs(value) + table_underflow;
    return std::signbit(value) ? std::min(above, 0.0) : above;
}

/// A part of the range on which the function is convex or concave. Its graph then lies between the
/// chord and the tangents at the ends. Those meet near `apex`, where they have the heights `tips`.
struct Segment {
    double from = 0;
    double to = 0;
    Tangent left;
    Tangent right;
    double apex = 0;
    Interval tips;
    /// How far the apex is from the chord, beyond rounding.
    double gap = 0;

    Segment(double start, Tangent at_start, double end, Tangent at_end)
        : from(start), to(end), left(at_start), right(at_end) {
        const double chord = (right.value - left.value) / (to - from);
        double share = (chord - right.slope) / (left.slope - right.slope);
        share = share > 0 ? std::min(share, 1.0) : 0;
        apex = std::isfinite(right.slope) ? std::min(from + share * (to - from), to) : to;
        const double rise = apex > from ? left.slope * (apex - from) : 0;
        const double fall = apex < to ? right.slope * (apex - to) : 0;
        const double error = table_error * (std::abs(left.value) + std::abs(rise) +
                                            std::abs(right.value) + std::abs(fall)) +
                             table_underflow * (1 + (to - from));
        const auto [low, high] = std::minmax({left.value + rise, right.value + fall});
        tips = {low - error, high + error};
        gap = std::abs(high - std::lerp(left.value, right.value, share)) - error;
    }
};

/// Whether `middle` is below the line between the others, by more than rounding.
bool is_covered(const Corner& first, const Corner& middle, const Corner& last) {
    const double width = last.t - first.t;
    const double left = first.height * ((last.t - middle.t) / width);
    const double right = last.height * ((middle.t - first.t) / width);
    return middle.height < left + right - 0x1p-50 * (std::abs(left) + std::abs(right));
}

/// Corners come from left to right.
void add_corner(Roof& roof, Corner corner) {
    std::vector<Corner>& corners = roof.corners;
    if (!corners.empty() && corners.back().t == corner.t) {
        corner.height = std::max(corner.height, corners.back().height);
        corners.pop_back();
    }
    while (corners.size() > 1 && is_covered(corners.end()[-2], corners.back(), corner)) {
        corners.pop_back();
    }
    corners.push_back(corner);
}

/// The corner that ends the edge over t, in a roof that has edges.
const Corner* edge_over(const Roof& roof, double t) {
    return &*std::find_if(roof.corners.begin() + 1, roof.corners.end() - 1,
                          [t](const Corner& corner) { return corner.t > t; });
}

double slope_before(const Corner* end) {
    const double slope = (end->height - end[-1].height) / (end->t - end[-1].t);
    return std::isfinite(slope) ? slope : 0;
}

double height_of(const Roof& roof, double t) {
    const Corner* end = edge_over(roof, t);
    return end->height + slope_before(end) * (t - end->t);
}

/// Collects the corners of both roofs.
class Polygon {
public:
    Polygon(Interval range, Interval values) : shape_{.range = range, .values = values} {
        shape_.cut = range.lower;
        shape_.above.corners.reserve(most_segments + 4);
        shape_.below.corners.reserve(most_segments + 4);
    }

    void add(double t, Interval heights) {
        is_finite_ = is_finite_ && heights.is_finite();
        add_corner(shape_.above, {t, heights.upper});
        add_corner(shape_.below, {t, -heights.lower});
    }

    void add(double t, double value) { add(t, {-raised(-value), raised(value)}); }

    /// Unless every corner is finite, it is the box of the range and the values.
    Enclosure finish() && {
        const Interval range = shape_.range.is_finite() ? shape_.range : Interval{0, 0};
        const bool is_box = !is_finite_ || shape_.above.corners.empty();
        for (const double sign : {1, -1}) {
            Roof& roof = sign > 0 ? shape_.above : shape_.below;
            if (is_box) {
                const double height = sign > 0 ? shape_.values.upper : -shape_.values.lower;
                roof.corners = {{range.lower, height}, {range.upper, height}};
                roof.gap = shape_.values.width();
            } else if (roof.corners.size() > 1) {
                const double inset = range.width() / 1024;
                roof.slopes = {slope_before(edge_over(roof, range.lower + inset)),
                               slope_before(edge_over(roof, middle())),
                               slope_before(edge_over(roof, range.upper - inset))};
            }
            roof.offset = roof.offset_at(roof.slopes[1]);
        }
        if (range.width() > least_width * range.magnitude()) {
            shape_.cut = middle();
        }
        return std::move(shape_);
    }

private:
    [[nodiscard]] double middle() const {
        return std::midpoint(shape_.range.lower, shape_.range.upper);
    }

    Enclosure shape_;
    bool is_finite_ = true;
};

/// The first and the last jump are all that stand out of a staircase.
Enclosure enclose_steps(const Curve& curve, Interval range) {
    const Interval levels = curve.levels_in(range);
    const auto jump_to = [&](double level) {
        return std::clamp(curve.jump_to(level), range.lower, range.upper);
    };
    Polygon polygon(range, levels);
    if (levels.magnitude() < 0x1p50) {
        polygon.add(range.lower, {levels.lower, levels.lower});
        if (levels.width() > 0) {
            polygon.add(jump_to(levels.lower + 1), {levels.lower, levels.lower + 1});
            polygon.add(jump_to(levels.upper), {levels.upper - 1, levels.upper});
        }
        polygon.add(range.upper, {levels.upper, levels.upper});
    }
    Enclosure shape = std::move(polygon).finish();
    shape.cut = levels.width() > 0
                    ? jump_to(std::floor(std::midpoint(levels.lower, levels.upper)) + 1)
                    : range.lower;
    for (const double sign : {1, -1}) {
        Roof& roof = sign > 0 ? shape.above : shape.below;
        if (const double level = sign > 0 ? levels.lower : levels.upper; shape.can_be_cut()) {
            roof.gap = height_of(roof, jump_to(sign > 0 ? level + 1 : level)) - sign * level;
        }
    }
    return shape;
}

/// Most neurons of some networks are saturated, where more tangents gain nothing.
bool is_flat(const Curve& curve, std::span<const Segment> segments) {
    const Segment& first = segments.front();
    return segments.size() == 1 && curve.has_unit() &&
           std::max({std::abs(first.right.value - first.left.value), std::abs(first.left.slope),
                     std::abs(first.right.slope)}) < saturated_rise;
}

/// One between each two breaks, and then those that are furthest from their chords split in two.
std::vector<Segment> segments_of(const Curve& curve, double start, std::span<const double> ends) {
    std::vector<Segment> segments;
    segments.reserve(most_segments);
    Tangent left = curve.at(start);
    for (const double end : ends) {
        const Tangent right = curve.at(end);
        const double slope =
            curve.has_kinks() ? curve.at(std::nextafter(end, start)).slope : right.slope;
        segments.emplace_back(start, left, end, Tangent{right.value, slope});
        start = end;
        left = right;
    }
    while (segments.size() < most_segments && !is_flat(curve, segments)) {
        // Near ties go to the first, so that another libm makes the same choice.
        auto worst = segments.begin();
        for (auto other = worst; other != segments.end(); ++other) {
            worst = other->gap > worst->gap * (1 + 1e-3) ? other : worst;
        }
        const Segment whole = *worst;
        const double t = whole.from < whole.apex && whole.apex < whole.to
                             ? whole.apex
                             : std::lerp(whole.from, whole.to, 0.25);
        if (!(whole.gap > 0 && whole.from < t && t < whole.to)) {
            break;
        }
        const Tangent inner = curve.at(t);
        *worst = Segment(t, inner, whole.to, whole.right);
        segments.insert(worst, Segment(whole.from, whole.left, t, inner));
    }
    return segments;
}

/// Finds the gaps, and cuts at about where the polygon is thickest.
void measure(Enclosure& shape, std::span<const Segment> segments) {
    std::array<double, most_segments> thickness{};
    for (std::size_t k = 1; k < segments.size(); ++k) {
        const double over = height_of(shape.above, segments[k].from) - segments[k].left.value;
        const double under = height_of(shape.below, segments[k].from) + segments[k].left.value;
        shape.above.gap = std::max({shape.above.gap, over, segments[k].gap});
        shape.below.gap = std::max({shape.below.gap, under, segments[k].gap});
        thickness[k] = over + under;
    }
    const double thickest = std::ranges::max(thickness);
    double total = 0;
    double moment = 0;
    for (std::size_t k = 1; k < segments.size(); ++k) {
        const double share = thickness[k] / thickest;
        const double weight = (share * share) * (share * share);
        total += weight;
        moment += weight * segments[k].from;
    }
    if (shape.range.lower < moment / total && moment / total < shape.range.upper) {
        shape.cut = moment / total;
    }
}

/// The breaks and the range's upper end, or nothing if there are too many.
std::vector<double> ends_of_pieces(const Curve& curve, Interval range) {
    std::vector<double> ends;
    if (curve.find_breaks(range, ends)) {
        ends.push_back(range.upper);
    }
    return ends;
}

}  // namespace

Interval values_of(const Curve& curve, Interval range) {
    if (!curve.is_defined_on(range)) {
        return {};
    }
    if (curve.function == Function::identity || curve.has_steps()) {
        return curve.has_steps() ? curve.levels_in(range) : range;
    }
    std::vector<double> breaks;
    if (!curve.find_breaks(range, breaks)) {
        return {-1, 1};
    }
    Interval values{infinity, -infinity};
    const auto take = [&](double t) {
        const double value = curve.at(t).value;
        values = {std::min(values.lower, std::isfinite(value) ? -raised(-value) : -infinity),
                  std::max(values.upper, std::isfinite(value) ? raised(value) : infinity)};
    };
    take(range.lower);
    take(range.upper);
    std::ranges::for_each(breaks, take);
    return values;
}

// Between two breaks the slope is monotone.
Interval slopes_of(const Curve& curve, Interval range) {
    std::vector<double> points{range.lower, range.upper};
    if (curve.has_steps() || !curve.is_defined_on(range)) {
        return {};
    }
    if (!curve.find_breaks(range, points)) {
        return {-1, 1};
    }
    Interval slopes{infinity, -infinity};
    for (const double t : points) {
        for (const double side : {t, curve.has_kinks() ? std::nextafter(t, range.lower) : t}) {
            const auto [value, slope] = curve.at(side);
            // A slope that passes through zero is only as good as the value.
            const double error =
                table_error * (std::abs(slope) + std::min(std::abs(value), 1.0)) + table_underflow;
            if (!std::isfinite(slope + error)) {
                return {};
            }
            slopes = slopes.hull({slope - error, slope + error});
        }
    }
    return slopes;
}

double Roof::offset_at(double slope) const {
    double most = -infinity;
    for (const Corner& corner : corners) {
        const double own = corner.height - slope * corner.t;
        most = std::max(most, std::isnan(own) ? infinity : own);
    }
    return most;
}

Enclosure enclose(const Curve& curve, Interval range) {
    if (curve.has_steps() && range.is_finite() && range.width() >= 0) {
        return enclose_steps(curve, range);
    }
    const Interval values = values_of(curve, range);
    Polygon polygon(range, values);
    if (!values.is_finite() || !(range.width() > 0 && range.width() < infinity)) {
        return std::move(polygon).finish();
    }
    if (curve.function == Function::identity) {
        polygon.add(range.lower, {range.lower, range.lower});
        polygon.add(range.upper, {range.upper, range.upper});
        return std::move(polygon).finish();
    }
    const std::vector<double> ends = ends_of_pieces(curve, range);
    if (ends.empty()) {
        return std::move(polygon).finish();
    }

    // Where two segments of one piece meet, the graph is inside the other corners.
    const std::vector<Segment> segments = segments_of(curve, range.lower, ends);
    polygon.add(range.lower, segments.front().left.value);
    for (const Segment& segment : segments) {
        polygon.add(segment.apex, segment.tips);
        if (std::ranges::count(ends, segment.to) > 0) {
            polygon.add(segment.to, segment.right.value);
        }
    }
    Enclosure shape = std::move(polygon).finish();
    if (shape.can_be_cut()) {
        measure(shape, segments);
    }
    return shape;
}

}  // namespace partita
