#include "run/results/result_file.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>
#include <utility>
#include <vector>

#include "files/shape.hpp"
#include "graph/model.hpp"
#include "graph/unsafe_set.hpp"
#include "run/names.hpp"
#include "run/results/record.hpp"
#include "verify/witness/candidate.hpp"

namespace partita {
namespace {

/// The shortest digits, with no exponent, that read back as this very double. A float32's own
/// shortest digits would not do: read as a double, they can lie outside the box.
std::string plain_number(double value) {
    constexpr std::size_t most_characters = 400;  // The least double has 324 decimal places.
    std::array<char, most_characters> digits{};
    std::string text(
        digits.begin(),
        std::to_chars(digits.begin(), digits.end(), value, std::chars_format::fixed).ptr);
    return text.find_first_not_of("-0123456789") == std::string::npos ? text + ".0" : text;
}

std::string scalar_assignment(const std::vector<double>& inputs,
                              const std::vector<double>& outputs) {
    std::string text;
    const auto append = [&](char letter, const std::vector<double>& values) {
        for (std::size_t i = 0; i < values.size(); ++i) {
            text += fmt::format("{}({}_{} {})", text.empty() ? "(" : "\n ", letter, i,
                                plain_number(values[i]));
        }
    };
    append('X', inputs);
    append('Y', outputs);
    return text + ")\n";
}

std::string tensor_assignment(std::span<const Assignment> assignments) {
    std::string text;
    for (const auto& [tensor, values] : assignments) {
        text += fmt::format("{} {} {}\n", tensor.name, tensor.element_type,
                            describe_shape(tensor.shape));
        for (const double value : values) {
            text += plain_number(value) + '\n';
        }
    }
    return text;
}

std::vector<double> outputs_at(const Network& network, const UnsafeSet& unsafe,
                               std::vector<double> witness) {
    const Network shaped = network_for(unsafe, network);
    if (unsafe.ensemble) {
        const std::vector<double> spread =
            std::exchange(witness, std::vector<double>(shaped.input_size()));
        for (std::size_t k = 0; k < spread.size(); ++k) {
            witness[unsafe.ensemble->witness_wiring[k]] = spread[k];
        }
    }
    return apply_tail(shaped.model().tail, shaped.evaluate(witness));
}

}  // namespace

std::string result_file_text(Status status) {
    if (status == Status::verified || status == Status::violated) {
        return status == Status::verified ? "unsat\n" : "sat\n";
    }
    return std::string(status_names[status]) + '\n';
}

std::string result_file_text(const Network& network, const Property& property,
                             const Result& result) {
    if (result.status != Status::violated) {
        return result_file_text(result.status);
    }
    const UnsafeSet& unsafe = property.unsafe();
    const std::vector<double>& inputs = result.witness;
    return result_file_text(result.status) +
           (unsafe.tensors.empty() ? scalar_assignment(inputs, outputs_at(network, unsafe, inputs))
                                   : tensor_assignment(assignments_of(network, property, result)));
}

std::vector<Assignment> assignments_of(const Network& network, const Property& property,
                                       const Result& result) {
    const std::vector<double>& inputs = result.witness;
    const std::vector<double> outputs = outputs_at(network, property.unsafe(), inputs);
    std::vector<Assignment> assignments;
    for (const DeclaredTensor& tensor : property.unsafe().tensors) {
        const auto first = (tensor.is_input ? inputs : outputs).begin() + tensor.offset;
        assignments.push_back({tensor, {first, first + tensor.size}});
    }
    return assignments;
}

std::string_view standard_verdict(Status status) {
    if (status == Status::verified || status == Status::violated) {
        return status == Status::verified ? "unsat" : "sat";
    }
    return status == Status::timeout ? "timed-out" : "unknown";
}

bool starts_with_verdict(std::string_view text) {
    return text.starts_with(result_file_text(Status::verified)) ||
           text.starts_with(result_file_text(Status::violated));
}

}  // namespace partita
