#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "partita/network.hpp"

namespace partita {

enum class Norm { linf, l1 };

/// The range that every input value must stay in.
struct Clip {
    double lower = 0;
    double upper = 1;
};

/// Every class but the label.
struct AllTargets {};
/// The class, other than the label, that scores highest on the sample.
struct RunnerUp {};
/// The classes that an adversary aims for. An `int` is one class.
using Target = std::variant<AllTargets, RunnerUp, int>;

/// A sample and the perturbations allowed around it.
///
/// The margin of target k is score[k] - score[label]. A network with a single output is a binary
/// classifier whose scores are (0, output).
struct Query {
    /// The sample, in the units of `epsilon` and `clip`, in the order of the network's input.
    std::vector<double> input;
    int label = 0;
    /// The radius. `find_distortion` does not read it.
    double epsilon = 0;
    Norm norm = Norm::linf;
    std::optional<Clip> clip;
    Target target = AllTargets{};
    /// The network is given (input - mean) / std. Each is empty, or has one value for each input.
    std::vector<double> mean;
    std::vector<double> std;
};

struct UnsafeSet;

/// The inputs and outputs that must not occur together, as a VNN-LIB file states them.
class Property {
public:
    /// What a user should know about the property, such as an input range that is empty.
    [[nodiscard]] const std::vector<std::string>& notices() const;

    // Internal: UnsafeSet is not part of the public interface.
    explicit Property(UnsafeSet unsafe);
    [[nodiscard]] const UnsafeSet& unsafe() const { return *unsafe_; }

private:
    std::shared_ptr<const UnsafeSet> unsafe_;
};

/// Reads a VNN-LIB 1.0 or 2.0 file about `network`, plain or gzipped.
/// Throws InputError, with line and column, for whatever it cannot read exactly.
Property load_property(const std::filesystem::path& file, const Network& network);

}  // namespace partita
