#pragma once

#include <algorithm>
#include <limits>
#include <memory>
#include <vector>

#include "audit/format.hpp"
#include "proof/trail.hpp"

namespace partita::proof {

using audit::Slopes;

struct Weighted {
    int index = 0;
    double number = 0;
};

struct Citation {
    Fact fact;
    double multiplier = 0;
};

/// The ReLUs that some leaves have a byte for, and the facts that are their rows.
using Roster = std::shared_ptr<const Script>;

/// `rows` is empty, or has a fact or null for each neuron.
Roster make_roster(const Trail& trail, std::span<const int> neurons, std::span<const Fact> rows);

/// The nearest byte to a slope or a share.
inline std::uint8_t byte_of(float hint) {
    return static_cast<std::uint8_t>(std::min(hint * 256 + 0.5F, 255.0F));
}

/// How one backward pass of the checker proves a bound, as audit/pass.hpp has it.
struct Hints {
    Slopes slopes = Slopes::none;
    /// Whether it shows instead that there is no point at all.
    bool is_contradiction = false;
    Roster roster;
    std::vector<std::uint8_t> bytes;
    /// By neuron: what is added to the coefficient on its sum, in float32, and what replaces it.
    std::vector<Weighted> betas;
    std::vector<Weighted> fixed;
    /// For the hull over the inputs' box: an input's position, or a ReLU's share.
    std::vector<Weighted> hull;
    std::vector<Citation> cited;
    /// By the constraints of the goal's conjunction.
    std::vector<Weighted> constraints;
    /// As in Script.
    bool is_in_doubt = false;
};

/// Leaves that prove a bound, each at the end of its own trail. They are not ordered: the decisions
/// on their trails make the tree.
class Evidence {
public:
    /// A leaf, or else a union.
    struct Node {
        Trail trail;
        std::uint8_t flags = 0;
        Roster roster;
        Script rest;
        std::vector<Evidence> parts;
    };

    Evidence() = default;
    Evidence(const Trail& trail, const Hints& hints);
    explicit Evidence(std::vector<Evidence> parts);

    explicit operator bool() const { return node_ != nullptr; }
    [[nodiscard]] const Node* node() const { return node_.get(); }

    /// A leaf's hints, at a later point of its trail.
    [[nodiscard]] Evidence moved_to(const Trail& trail) const;

private:
    std::shared_ptr<const Node> node_;
};

inline Evidence operator|(const Evidence& one, const Evidence& other) {
    return one && other ? Evidence({one, other}) : (one ? one : other);
}

}  // namespace partita::proof

namespace partita {

/// An upper bound, and if a proof is wanted, its evidence.
struct Proven {
    double bound = std::numeric_limits<double>::infinity();
    proof::Evidence evidence;

    /// Takes another bound on the same points, if it is better.
    void lower_to(Proven other) {
        if (other.bound < bound) {
            *this = std::move(other);
        }
    }
};

inline Proven better_of(Proven one, Proven other) {
    one.lower_to(std::move(other));
    return one;
}

/// The bound on two sets of points together.
inline Proven worse_of(const Proven& one, const Proven& other) {
    return {std::max(one.bound, other.bound), one.evidence | other.evidence};
}

}  // namespace partita
