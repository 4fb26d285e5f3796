#include "onnx_import/standard.hpp"

#include <onnx/onnx_pb.h>

#include <algorithm>
#include <cmath>

#include "onnx_import/limits.hpp"
#include "onnx_import/operators/table.hpp"

namespace partita {
namespace {

/// The bits of the nearest float16.
int float16_bits(double value) {
    constexpr int infinite = 0x7c00;
    const double size = std::min(std::abs(value), 0x1p16);
    const int exponent = std::max(std::ilogb(size), -14);
    const auto units = static_cast<int>(std::nearbyint(std::ldexp(size, 10 - exponent)));
    return (std::signbit(value) ? 0x8000 : 0) | std::min(((exponent + 14) << 10) + units, infinite);
}

}  // namespace

std::string tensor_proto(const std::string& name, std::string_view type,
                         std::span<const std::int64_t> shape, std::span<const double> values) {
    onnx::TensorProto tensor;
    tensor.set_name(name);
    tensor.mutable_dims()->Add(shape.begin(), shape.end());
    for (const double value : values) {
        if (type == "float64") {
            tensor.add_double_data(value);
        } else if (type == "float16") {
            tensor.add_int32_data(float16_bits(value));
        } else {
            tensor.add_float_data(static_cast<float>(value));
        }
    }
    tensor.set_data_type(type == "float64" ? onnx::TensorProto::DOUBLE
                                           : (type == "float16" ? onnx::TensorProto::FLOAT16
                                                                : onnx::TensorProto::FLOAT));
    return tensor.SerializeAsString();
}

std::vector<std::string_view> supported_operators() {
    std::vector<std::string_view> names;
    for (const auto group : onnx_import::operator_groups()) {
        std::ranges::transform(group, std::back_inserter(names), &onnx_import::Operator::op_type);
    }
    // The table has a domain before the name of an operator that is not in the usual one.
    for (std::string_view& name : names) {
        name.remove_prefix(name.rfind('.') + 1);
    }
    std::ranges::sort(names);
    return names;
}

std::pair<int, int> supported_opsets() {
    return {onnx_import::oldest_opset, onnx_import::newest_opset};
}

}  // namespace partita
