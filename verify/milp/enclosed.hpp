#pragma once

#include <memory>

#include "rewrite/encloser.hpp"
#include "verify/workspace.hpp"

namespace partita {

/// The ReLU problem that encloses a curved one, over the whole region or a part of it. Its bounds
/// hold for the curved one, but no proof is recorded of them.
class EnclosedProblem {
public:
    /// `assumed` is the workspace's bounds or narrower. The workspace must outlive this.
    EnclosedProblem(Workspace& work, const NeuronBounds& assumed);
    EnclosedProblem(const EnclosedProblem&) = delete;
    EnclosedProblem& operator=(const EnclosedProblem&) = delete;

    [[nodiscard]] bool is_whole() const { return is_whole_; }

    /// The bounds on both sides of the middle of the widest input, if the region is a box of few.
    [[nodiscard]] std::optional<std::array<NeuronBounds, 2>> halves() const;

    /// Whether no point satisfies what was assumed.
    [[nodiscard]] bool is_empty() const;

    /// Builds it with the knots so far, and with what has been learned of the last one's ranges.
    /// Returns false, and tells the ledger, if it cannot be built.
    bool build();

    /// Whether a point has misled since then, so that it has to be built again.
    [[nodiscard]] bool has_changed() const { return encloser_.has_changed(); }

    [[nodiscard]] Workspace& inner() { return *inner_; }
    /// For a part of the region: what holds in it. The inner workspace's bounds are then wider.
    [[nodiscard]] const NeuronBounds& inner_assumed() const { return inner_assumed_; }

private:
    Workspace& work_;
    bool is_whole_;
    NeuronBounds known_;
    Encloser encloser_;
    const Enclosed* enclosed_ = nullptr;
    std::unique_ptr<Workspace> inner_;
    NeuronBounds inner_assumed_;
};

}  // namespace partita
