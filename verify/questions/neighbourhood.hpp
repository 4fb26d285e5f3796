#pragma once

#include <span>
#include <vector>

#include "graph/region.hpp"
#include "partita/query.hpp"

namespace partita {

/// The range that the query's clips leave an input, in the units of epsilon.
Clip clip_of(const Query& query, int input);

/// The regions around a query's sample, in the network's own units. The query must have passed
/// `check_neighbourhood`.
class Neighbourhood {
public:
    /// `query` must outlive this.
    explicit Neighbourhood(const Query& query);

    /// The sample, as the network takes it.
    [[nodiscard]] const std::vector<double>& centre() const { return centre_; }

    /// The largest size of a value of the sample, before mean and std.
    [[nodiscard]] double largest_value() const;

    /// How much of the radius a unit of one of the network's inputs takes. Zero if it is fixed.
    [[nodiscard]] double weight(int input) const;

    [[nodiscard]] Region within(double radius) const;

    /// A radius that takes in the whole clipped range. Infinite if there is none.
    [[nodiscard]] double covering_radius() const;

    /// A radius that lets each input move at least so far, all at once.
    [[nodiscard]] double radius_for_moves(double move) const;

    /// How far an input of the network is from the sample, in the query's norm and units.
    [[nodiscard]] double distance(std::span<const double> input) const;

private:
    [[nodiscard]] int size() const { return static_cast<int>(query_.input.size()); }
    [[nodiscard]] double unit(int i) const { return query_.std.empty() ? 1 : query_.std[i]; }
    [[nodiscard]] double scale(int i) const { return query_.scale.empty() ? 1 : query_.scale[i]; }
    [[nodiscard]] double normalised(int input, double value) const;
    /// The norm of a move of 1 in every input.
    [[nodiscard]] double diagonal() const;

    const Query& query_;
    std::vector<double> centre_;
};

}  // namespace partita
