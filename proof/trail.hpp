#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "proof/script.hpp"

namespace partita::proof {

/// That a neuron's sum is above a threshold, or that it is not.
struct Decision {
    int neuron = 0;
    bool is_above = false;
    double threshold = 0;

    bool operator==(const Decision&) const = default;
};

/// For each neuron of an engine's graph, its number in the proof.
using Names = std::shared_ptr<const std::vector<int>>;

/// One link of a trail.
struct Event {
    std::shared_ptr<const Event> before;
    Journal* journal = nullptr;
    /// Null if the neurons have their own numbers. The event that brought them in owns them.
    const std::vector<int>* names = nullptr;
    int depth = 0;

    // At most one of these.
    std::optional<Decision> decision;
    std::unique_ptr<const Script> steps;
    Names new_names;
};

/// The steps and decisions that lead the checker to an engine's ranges. Copies share their past,
/// and each goes on by itself. The hints of a bound suit the ranges that it was found with, so it
/// is checked at the end of their trail.
///
/// A trail is false if no proof is wanted. All that is made from it is then empty too.
class Trail {
public:
    Trail() = default;
    /// Starts a part of a proof, about the box around these cases. `journal` must outlive it.
    Trail(Journal& journal, std::span<const int> cases);

    explicit operator bool() const { return last_ && !last_->journal->is_abandoned(); }

    /// The proof's number for a neuron.
    [[nodiscard]] int name(int neuron) const {
        return last_->names != nullptr ? (*last_->names)[neuron] : neuron;
    }
    /// The names of a graph whose neurons stand for these.
    [[nodiscard]] Names names_of(std::span<const int> originals) const;

    [[nodiscard]] Trail then(Script steps) const;
    [[nodiscard]] Trail deciding(int neuron, bool is_above, double threshold = 0) const {
        return last_ ? with_decision({name(neuron), is_above, threshold}) : Trail();
    }
    [[nodiscard]] Trail renamed(Names names) const;
    /// The facts that are made on a detour end with it.
    [[nodiscard]] Trail detour() const;

    [[nodiscard]] const Event* last() const { return last_.get(); }
    [[nodiscard]] Journal& journal() const { return *last_->journal; }

private:
    template <class Fill>
    Trail extended(Fill fill) const;
    [[nodiscard]] Trail with_decision(Decision decision) const;

    std::shared_ptr<const Event> last_;
};

}  // namespace partita::proof
