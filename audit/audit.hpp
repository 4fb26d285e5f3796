#pragma once

#include <filesystem>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>

#include "audit/format.hpp"
#include "graph/graph.hpp"
#include "graph/unsafe_set.hpp"

// The checker of proofs. It takes the network and the question from its caller, and from a proof
// only hints and the bounds that it then has to confirm.

namespace partita::audit {

class Network;

/// What a proof may be about. A thesis that needs a field which is empty here is rejected.
struct Question {
    /// For `verified` and the largest margin.
    const UnsafeSet* unsafe = nullptr;
    /// For a distortion: what is unsafe within a radius, and the radius that takes in every input.
    std::function<UnsafeSet(double radius)> within;
    double covering_radius = std::numeric_limits<double>::infinity();
    /// For an optimum: the widest bracket, absolutely or relatively.
    std::optional<double> gap;
    /// For a range, and for nothing else: `unsafe` with its margins negated.
    const UnsafeSet* opposite = nullptr;
};

struct Finding {
    /// Empty if the proof holds.
    std::string fault;
    Thesis thesis = Thesis::verified;
    /// The proven bracket on an optimum, or the range.
    double lower = 0;
    double upper = 0;
};

/// Checks proofs about one network. Threads may share it.
class Auditor {
public:
    /// `graph` must outlive this.
    explicit Auditor(const Graph& graph);

    [[nodiscard]] Finding check(const std::filesystem::path& file, const Question& question,
                                int threads) const;

private:
    std::shared_ptr<const Network> network_;
};

// These tell a proof for something else at once, and with a clear message. Soundness does not rest
// on them.

std::uint64_t fingerprint_of(const Graph& graph);
std::uint64_t fingerprint_of(const UnsafeSet& unsafe);

/// The faults of a proof whose fingerprints differ.
constexpr std::string_view other_network = "it is a proof about another network";
constexpr std::string_view other_question =
    "it is a proof about another sample, region, target or property";

/// What the file says that it is about. Nothing checks it, and it may be empty.
std::string caption_of(const std::filesystem::path& file);

/// Whether the file starts as a proof about this graph does.
bool is_about(const Graph& graph, const std::filesystem::path& file);

}  // namespace partita::audit
