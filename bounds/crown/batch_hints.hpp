#pragma once

#include <span>
#include <vector>

#include "bounds/crown/cut_batch.hpp"
#include "proof/evidence.hpp"

namespace partita {

/// A batch's multipliers, as the hints of a proof's leaves.
class BatchHints {
public:
    /// Starts on other neurons. The arguments must outlive their use.
    void reset(const proof::Trail& trail, const Cone& cone, const CutBatch& cuts);

    /// Rounds the slopes and shares to what a byte holds, before the pass that proves them.
    static void round(std::span<ReluLanes> relus, std::span<CurveLanes> curves, CutBatch& cuts);
    /// After that pass. `curves` is null if every multiplier is still the one that the checker
    /// assumes.
    void take(std::span<const ReluLanes> relus, const CurveBatch* curves);

    [[nodiscard]] proof::Hints hints(int lane) const;
    [[nodiscard]] proof::Evidence evidence(int lane, const proof::Trail& trail,
                                           proof::Slopes slopes) const;

private:
    void make_roster();

    const proof::Trail* trail_ = nullptr;
    std::span<const int> unstable_;
    std::span<const int> curved_;
    const CurveBatch* curves_ = nullptr;
    const CutBatch* cuts_ = nullptr;
    proof::Roster roster_;
    /// By ReLU: its last cut, if the roster can hold that. Such a cut takes no room of its own in a
    /// leaf, as the ReLU's byte is its share. The others are cited.
    std::vector<const CutBatch::Use*> in_roster_;
    std::span<const ReluLanes> relus_;
    std::vector<std::array<std::uint8_t, lane_count>> bytes_;
    /// The ReLUs whose split has a beta in some lane.
    std::vector<int> with_beta_;
    /// The last leaf without hints for each kind of slopes, which serves all lanes.
    mutable std::array<proof::Evidence, 4> plain_;
};

}  // namespace partita
