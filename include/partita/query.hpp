#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "partita/network.hpp"

namespace partita {

enum class Norm { linf, l1, l2 };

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

/// A class, which is used as an `int` is. One that was never stated is class 0.
class Label {
public:
    Label() = default;
    // NOLINTBEGIN(google-explicit-constructor): it stands for the number.
    Label(int value) : value_(value), is_stated_(true) {}
    operator int() const { return value_; }
    // NOLINTEND(google-explicit-constructor)

    [[nodiscard]] bool is_stated() const { return is_stated_; }

private:
    int value_ = 0;
    bool is_stated_ = false;
};

/// A sample and the perturbations allowed around it.
///
/// The margin of target k is score[k] - score[label]. A network with a single output is a binary
/// classifier whose scores are (0, output).
struct Query {
    /// The sample, in the units of `epsilon` and `clip`, in the order of the network's input.
    std::vector<double> input;
    /// A single output with no Sigmoid may be a regression's, so there a query has to state a label
    /// or a tolerance.
    Label label;
    /// The radius. `find_distortion` does not read it.
    double epsilon = 0;
    Norm norm = Norm::linf;
    std::optional<Clip> clip;
    Target target = AllTargets{};
    /// The network is given (input - mean) / std. Each is empty, or has one value for each input.
    std::vector<double> mean;
    std::vector<double> std;
    /// Empty, or one for each input. The norm is taken of move / scale, and 0 fixes an input.
    std::vector<double> scale;
    /// Empty, or a further range for each input. Its ends may be infinite.
    std::vector<Clip> clips;
    /// For a regression: the margin of an output is its distance from its value at the sample, less
    /// this. It is unsafe above zero. The label is then not read, and a target is an output.
    std::optional<double> tolerance;
};

struct UnsafeSet;

/// The inputs and outputs that must not occur together, as a VNN-LIB file states them.
class Property {
public:
    /// What a user should know about the property, such as a branch that has no inputs.
    [[nodiscard]] const std::vector<std::string>& notices() const;

    // Internal: UnsafeSet is not part of the public interface.
    explicit Property(UnsafeSet unsafe);
    [[nodiscard]] const UnsafeSet& unsafe() const { return *unsafe_; }

private:
    std::shared_ptr<const UnsafeSet> unsafe_;
};

/// Reads a VNN-LIB 1.0 or 2.0 file about `network`, plain or gzipped.
/// Throws InputError, with line and column, for whatever it cannot read exactly, and for a region
/// that is empty.
Property load_property(const std::filesystem::path& file, const Network& network);

/// Reads a VNN-LIB 2.0 file with a network for each that it declares, apart from those that are
/// `equal-to` another. Any of them then stands for all, wherever a function takes the property. A
/// witness has every declared input, in the file's order.
Property load_property(const std::filesystem::path& file,
                       const std::map<std::string, Network>& networks);

/// The inputs that a question is about.
class InputRegion {
public:
    [[nodiscard]] const std::vector<std::string>& notices() const;

    // Internal: each of its conjunctions reads only inputs.
    explicit InputRegion(UnsafeSet unsafe);
    [[nodiscard]] const UnsafeSet& unsafe() const { return *unsafe_; }

private:
    std::shared_ptr<const UnsafeSet> unsafe_;
};

/// The inputs that a VNN-LIB file admits. What it says of outputs is left out, with a notice.
InputRegion load_region(const std::filesystem::path& file, const Network& network);

/// The inputs within `query.epsilon` of the sample. The label, target and tolerance are not read.
InputRegion region_around(const Network& network, const Query& query);

// The next two are about the outputs as the files have them, after any Softmax or Sigmoid. A
// result's target is the output that the witness is about.

/// That no output of two networks differs by more than `tolerance`. Either of them stands for both.
Property equivalence(const Network& first, const Network& second, const InputRegion& region,
                     double tolerance);

/// How outputs should follow some inputs.
struct Trend {
    std::vector<int> increasing;
    std::vector<int> decreasing;
    /// Empty means all or, for the probabilities of two classes, that of class 1.
    std::vector<int> outputs;
    /// How far an output may move the wrong way.
    double tolerance = 0;
};

/// That no output falls while increasing inputs rise, decreasing ones fall and the others stay. A
/// witness is two points, one after the other, where the output is lower at the second.
Property monotonicity(const Network& network, const InputRegion& region, const Trend& trend);

}  // namespace partita
