#pragma once

#include <span>
#include <variant>
#include <vector>

namespace partita {

/// The points whose moves, weight[i] * (x[i] - centre[i]), have a p-norm of at most the radius.
/// Every weight is positive.
template <int p>
struct NormBall {
    std::vector<double> centre;
    std::vector<double> weight;
    double radius = 0;
};

using L1Ball = NormBall<1>;
using L2Ball = NormBall<2>;

/// The ball that cuts a box, if one does. Code that holds for any ball asks for its centre alone;
/// all other code names the kind that it is for.
class Ball {
public:
    Ball() = default;
    template <int p>
    // NOLINTNEXTLINE(google-explicit-constructor): as a variant takes its alternatives.
    Ball(NormBall<p> ball) : kind_(std::move(ball)) {}

    explicit operator bool() const { return kind_.index() != 0; }
    /// Null unless it is of that kind.
    [[nodiscard]] const L1Ball* l1() const { return std::get_if<L1Ball>(&kind_); }
    [[nodiscard]] const L2Ball* l2() const { return std::get_if<L2Ball>(&kind_); }

    /// Calls the one that fits: `if_none()`, `if_l1(ball)` or `if_l2(ball)`.
    template <class IfNone, class IfL1, class IfL2>
    std::invoke_result_t<IfNone> visit(IfNone if_none, IfL1 if_l1, IfL2 if_l2) const {
        static_assert(std::variant_size_v<decltype(kind_)> == 3);
        return l1() != nullptr ? if_l1(*l1()) : (l2() != nullptr ? if_l2(*l2()) : if_none());
    }

    /// Its shadow on these inputs.
    [[nodiscard]] Ball restricted_to(std::span<const int> inputs) const {
        const auto shadow = [&]<int p>(const NormBall<p>& whole) {
            NormBall<p> part{.radius = whole.radius};
            for (const int i : inputs) {
                part.centre.push_back(whole.centre[i]);
                part.weight.push_back(whole.weight[i]);
            }
            return Ball(std::move(part));
        };
        return visit([] { return Ball(); }, shadow, shadow);
    }

    // There must be a ball.
    [[nodiscard]] const std::vector<double>& centre() const {
        return l1() != nullptr ? l1()->centre : std::get<L2Ball>(kind_).centre;
    }
    [[nodiscard]] double radius() const {
        return l1() != nullptr ? l1()->radius : std::get<L2Ball>(kind_).radius;
    }

private:
    std::variant<std::monostate, L1Ball, L2Ball> kind_;
};

}  // namespace partita
