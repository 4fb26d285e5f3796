// Resizing, as one linear map along each axis.
#include <array>
#include <cmath>
#include <numeric>

#include "onnx_import/operators/table.hpp"
#include "onnx_import/operators/tensor_algebra.hpp"

namespace partita::onnx_import {
namespace {

/// One axis of a resize.
struct Stretch {
    std::int64_t input = 0;
    std::int64_t output = 0;
    Rounded scale{1};
    /// Whether the scale is exactly output / input.
    bool has_sizes = false;

    [[nodiscard]] std::int64_t inside(double place) const {
        return static_cast<std::int64_t>(std::clamp(place, 0.0, static_cast<double>(input - 1)));
    }
};

/// A quotient that is divided last, so that a place which is a tie comes out as exactly that.
struct Fraction {
    double above = 0;
    double below = 1;

    Fraction operator+(Fraction other) const {
        return {above * other.below + other.above * below, below * other.below};
    }
    Fraction operator*(Fraction other) const { return {above * other.above, below * other.below}; }
    Fraction operator/(Fraction other) const { return {above * other.below, below * other.above}; }
};

/// Where an output lies among the inputs. `Number` is Rounded, Fraction or float.
template <class Number>
Number source_of(std::string_view mode, const Stretch& axis, Number scale, std::int64_t index) {
    const auto number = [](auto value) { return Number{static_cast<float>(value)}; };
    if (mode == "asymmetric") {
        return number(index) / scale;
    }
    if (mode == "align_corners") {
        return axis.output == 1 ? number(0)
                                : number(index) * number(axis.input - 1) / number(axis.output - 1);
    }
    if (mode == "tf_half_pixel_for_nn") {
        return (number(index) + number(0.5)) / scale;
    }
    if (mode != "half_pixel" && mode != "pytorch_half_pixel") {
        refuse("coordinate_transformation_mode {} is not supported", quote(mode));
    }
    return mode == "pytorch_half_pixel" && axis.output == 1
               ? number(0)
               : (number(index) + number(0.5)) / scale + number(-0.5);
}

double nearest_place(std::string_view mode, double place) {
    if (mode == "floor" || mode == "ceil") {
        return mode == "floor" ? std::floor(place) : std::ceil(place);
    }
    if (mode != "round_prefer_floor" && mode != "round_prefer_ceil") {
        refuse("nearest_mode {} is not supported", quote(mode));
    }
    return mode == "round_prefer_floor" ? std::ceil(place - 0.5) : std::floor(place + 0.5);
}

/// From sizes the standard finds the place exactly, and runtimes do so in float32. Some of them
/// then take whatever is within a millionth of a half for a tie. Refuses unless all three pick the
/// same input.
std::int64_t nearest_input(std::string_view coordinates, std::string_view rounding,
                           const Stretch& axis, std::int64_t index) {
    constexpr double taken_for_tie = 1e-6;
    const Fraction ratio{static_cast<double>(axis.output), static_cast<double>(axis.input)};
    const Fraction exact = source_of(coordinates, axis, ratio, index);
    const double rounded =
        source_of(coordinates, axis, static_cast<float>(axis.scale.value), index);
    const double half = std::floor(rounded) + 0.5;
    const auto input_at = [&](double place) { return axis.inside(nearest_place(rounding, place)); };
    const auto [low, high] = std::minmax(
        {input_at(axis.has_sizes ? exact.above / exact.below : rounded), input_at(rounded),
         input_at(std::abs(rounded - half) <= taken_for_tie ? half : rounded)});
    if (low != high) {
        refuse(
            "runtimes disagree on whether output {} of {} takes input {} or {}, as it lies on the "
            "boundary between them. Resize linearly, or by a whole factor",
            index, axis.output, low, high);
    }
    return low;
}

bool is_old_resize(const Call& call) { return call.opset < 11 || call.node.op_type == "Upsample"; }

/// For each output along the axis, its weights on the inputs.
LinearMap interpolation(const Call& call, const Stretch& axis) {
    const std::string mode = call.text("mode", "nearest");
    const std::string coordinates = call.text("coordinate_transformation_mode",
                                              is_old_resize(call) ? "asymmetric" : "half_pixel");
    const std::string old_rounding = axis.scale.value < 1 ? "ceil" : "floor";
    const std::string rounding =
        call.text("nearest_mode", is_old_resize(call) ? old_rounding : "round_prefer_floor");
    LinearMap map(axis.output, 4 * axis.output, call.budget());
    for (std::int64_t index = 0; index < axis.output; ++index) {
        if (mode == "nearest") {
            map.add(nearest_input(coordinates, rounding, axis, index), {1});
        } else if (mode == "linear" || mode == "bilinear") {
            const Rounded place = source_of(coordinates, axis, axis.scale, index);
            const double before = std::floor(place.value);
            // Each weight is a hat, whose slope is at most 1, so it has no more error than the
            // place.
            for (int offset = -1; offset <= 2; ++offset) {
                const Rounded distance = place + Rounded{-(before + offset)};
                const Rounded weight = Rounded{1} + (distance.value < 0 ? distance : -distance);
                if (weight.value + weight.error > 0) {
                    map.add(axis.inside(before + offset),
                            {std::max(weight.value, 0.0), weight.error});
                }
            }
        } else {
            refuse("mode {} is not supported", quote(mode));
        }
        map.end_row();
    }
    return map;
}

Tensor resize_axis(const Call& call, const Tensor& x, int dimension, const Stretch& axis) {
    Shape shape = x.shape;
    shape[dimension] = axis.output;
    const int size = size_of(shape);
    const LinearMap line = interpolation(call, axis);
    const std::int64_t inner = strides_of(shape)[dimension];
    LinearMap map(size, std::ssize(line.matrix.values) * (size / axis.output), call.budget());
    for (std::int64_t i = 0; i < size; ++i) {
        const std::int64_t row = i / inner % axis.output;
        const std::int64_t first = i / inner / axis.output * axis.input * inner + i % inner;
        for (int k = line.matrix.row_starts[row]; k < line.matrix.row_starts[row + 1]; ++k) {
            map.add(first + line.matrix.columns[k] * inner, line.factor(k));
        }
        map.end_row();
    }
    return x.with(shape, call.builder.apply(std::move(map), x.values));
}

Tensor resize(const Call& call) {
    // A float32 holds each place below this.
    constexpr double longest_axis = 1 << 22;
    if (call.flag("antialias") || call.text("keep_aspect_ratio_policy", "stretch") != "stretch") {
        refuse("antialias and keep_aspect_ratio_policy are not supported");
    }
    Tensor x = call.input(0).with(call.input(0).values);
    Integers every_axis(x.rank());
    std::iota(every_axis.begin(), every_axis.end(), 0);
    const std::vector<int> axes = resolve_axes(call.integers("axes", every_axis), x.rank());
    const bool has_sizes = call.has_input(3) && call.input(3).size() > 0;
    const Tensor given = call.has("scales")
                             ? call.tensor("scales")
                             : call.constant(has_sizes ? 3 : (is_old_resize(call) ? 1 : 2));
    if (given.size() != std::ssize(axes)) {
        refuse("it has {} scales or sizes for {} axes", given.size(), axes.size());
    }
    bool is_stretched = false;
    for (int k = 0; k < given.size(); ++k) {
        const auto input = static_cast<double>(x.shape[axes[k]]);
        const Rounded number = given.values->offset(k);
        const double output =
            has_sizes ? number.value : std::floor(round_to(Type::float32, input * number.value));
        if (!(output >= 1 && std::max(input, output) <= longest_axis) || x.size() == 0) {
            refuse("it cannot make {} values of the {} along axis {}", output, input, axes[k]);
        }
        if (!has_sizes && output != round_to(Type::float32, input * number.value) &&
            call.text("coordinate_transformation_mode", "") == "align_corners") {
            refuse(
                "runtimes disagree on align_corners with a scale that gives no whole size. Export "
                "the model with sizes");
        }
        const Stretch axis{x.shape[axes[k]], static_cast<std::int64_t>(output),
                           has_sizes ? number / Rounded{input} : number, has_sizes};
        if (axis.scale.value != 1) {
            x = resize_axis(call, x, axes[k], axis);
            is_stretched = true;
        }
    }
    if (is_stretched && x.shape == call.input(0).shape) {
        refuse("runtimes disagree on scales other than 1 that leave the shape as it is");
    }
    return x;
}

}  // namespace

std::span<const Operator> resize_operators() {
    // The last three concern only cubic interpolation and cropping, which are refused.
    static constexpr auto rows = std::to_array<Operator>({
        {"Resize", resize, 4,
         "antialias axes coordinate_transformation_mode keep_aspect_ratio_policy mode nearest_mode "
         "cubic_coeff_a exclude_outside extrapolation_value"},
        {"Upsample", resize, 2, "mode scales"},
    });
    return rows;
}

}  // namespace partita::onnx_import
