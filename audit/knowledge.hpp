#pragma once

#include <memory>
#include <optional>
#include <unordered_map>
#include <utility>
#include <vector>

#include "audit/network.hpp"

namespace partita::audit {

/// A conjunction of the unsafe set.
struct Given {
    int unsafe_case = 0;
    int conjunction = 0;

    bool operator==(const Given&) const = default;
};

/// The sums of these neurons, which differ, are within the radius of their centres.
struct Sphere {
    std::vector<int> neurons;
    std::vector<double> centres;
    double radius = 0;
};

/// `form <= bound`, at every point in scope, or at those where the conjunction holds.
struct Fact {
    Form form;
    double bound = unbounded;
    std::optional<Given> given;
    bool is_in_scope = true;
    /// A fact that is a sphere has no form, and the bound zero.
    std::optional<Sphere> sphere;
};

struct Neuron {
    /// Of its sum. An input's sum is a point of the region, and its value that plus the slack.
    Interval range;
    /// The sum less its row. An input has the slack here.
    Interval offset;
    /// Whether the sum is above the range's lower end, and never at it.
    bool is_open_below = false;
    bool is_relu = false;
    bool has_curve = false;
    bool is_product = false;
    /// Null if it is the network's.
    std::shared_ptr<const Definition> definition;

    [[nodiscard]] bool can_be_off() const {
        return range.minus_lower > 0 || (range.minus_lower == 0 && !is_open_below);
    }
};

/// What holds at every point of a region that meets the decisions so far. Scopes nest, and leaving
/// one forgets what was decided and learned in it.
class Knowledge {
public:
    /// `network` must outlive this.
    Knowledge(const Network& network, Region region);

    [[nodiscard]] const Network& network() const { return network_; }
    [[nodiscard]] const Region& region() const { return region_; }
    [[nodiscard]] int size() const { return static_cast<int>(neurons_.size()); }
    [[nodiscard]] const Neuron& operator[](int neuron) const { return neurons_[neuron]; }
    [[nodiscard]] Interval value(int neuron) const;
    /// For a neuron with a curve, over its range. Good until that changes.
    [[nodiscard]] const Enclosure& polygon(int neuron) const;

    /// The slopes of two neurons' activation over their ranges, and between them. Throws Rejection
    /// unless both have a ReLU, or the same curve.
    [[nodiscard]] Interval slopes_between(int one, int other) const;
    /// Good until the next call.
    [[nodiscard]] const Definition& definition(int neuron) const {
        const auto& own = neurons_[neuron].definition;
        return own ? *own : network_.definition(neuron, scratch_);
    }

    /// Whether no point is left, so that anything holds.
    [[nodiscard]] bool is_void() const { return scopes_.back().is_void; }
    [[nodiscard]] bool has_decisions() const { return scopes_.back().has_decisions; }

    void enter();
    void leave();
    /// Keeps the points at which the sum is above `threshold`, or those at which it is not.
    void decide(int neuron, double threshold, bool is_above);

    // Each of these must hold at every point in scope.
    void narrow(int neuron, Interval range);
    void widen(int neuron, Interval range);
    void set_offset(int neuron, Interval offset);
    void redefine(int neuron, Definition definition);
    void add_fact(std::uint64_t number, Fact fact);

    /// Adds a neuron, for good.
    void define(Definition definition);
    [[nodiscard]] const std::shared_ptr<Fact>& fact(std::uint64_t number) const;

    /// Counts memory that the current scope holds, and throws Rejection past the limit.
    void hold(std::size_t bytes);

private:
    struct Scope {
        std::size_t changes = 0;
        std::size_t facts = 0;
        std::size_t held = 0;
        bool is_void = false;
        bool has_decisions = false;
    };

    Neuron& change(int neuron);

    const Network& network_;
    Region region_;
    std::vector<Neuron> neurons_;
    std::vector<Scope> scopes_;
    /// Neurons as they were, and for each neuron its latest place here.
    std::vector<std::pair<int, Neuron>> changes_;
    std::vector<std::size_t> saved_at_;
    std::unordered_map<std::uint64_t, std::shared_ptr<Fact>> facts_;
    std::vector<std::uint64_t> fact_numbers_;
    mutable Definition scratch_;
    mutable std::vector<std::unique_ptr<Enclosure>> polygons_;
};

}  // namespace partita::audit
