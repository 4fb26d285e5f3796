#include "run/results/result_file.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>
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

std::string tensor_assignment(const std::vector<DeclaredTensor>& tensors,
                              const std::vector<double>& inputs,
                              const std::vector<double>& outputs) {
    std::string text;
    for (const DeclaredTensor& tensor : tensors) {
        text += fmt::format("{} {} {}\n", tensor.name, tensor.element_type,
                            describe_shape(tensor.shape));
        for (int i = 0; i < tensor.size; ++i) {
            text += plain_number((tensor.is_input ? inputs : outputs).at(tensor.offset + i)) + '\n';
        }
    }
    return text;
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
    const std::vector<double> inputs = exact_witness(result);
    const Network shaped = network_for(property.unsafe(), network);
    const std::vector<double> outputs = apply_tail(shaped.model().tail, shaped.evaluate(inputs));
    const std::vector<DeclaredTensor>& tensors = property.unsafe().tensors;
    return result_file_text(result.status) + (tensors.empty()
                                                  ? scalar_assignment(inputs, outputs)
                                                  : tensor_assignment(tensors, inputs, outputs));
}

bool starts_with_verdict(std::string_view text) {
    return text.starts_with(result_file_text(Status::verified)) ||
           text.starts_with(result_file_text(Status::violated));
}

}  // namespace partita
