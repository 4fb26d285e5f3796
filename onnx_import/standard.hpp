#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

// What the VNN-LIB standard's command line needs of ONNX.

namespace partita {

/// The bytes of a TensorProto. `type` is such as "float32", and the values are rounded to it.
std::string tensor_proto(const std::string& name, std::string_view type,
                         std::span<const std::int64_t> shape, std::span<const double> values);

/// In alphabetical order.
std::vector<std::string_view> supported_operators();

/// The oldest and the newest.
std::pair<int, int> supported_opsets();

}  // namespace partita
