#pragma once

#include "inputs/vnnlib/formula.hpp"

namespace partita::vnnlib {

/// The disjunctions of a formula that are branched on, instead of being multiplied out.
struct Categories {
    /// Null if there are none.
    std::shared_ptr<const InputChoices> choices;
    /// By input: how far the ends of its boxes were rounded.
    std::vector<double> slack;

    /// Narrows a box to their hull, and gives it the choices. Returns an input that is left without
    /// a value, if there is one.
    std::optional<int> cut(Region& box) const;
};

/// Takes out the outermost `or`s that only choose among boxes with gaps between them, if several
/// would multiply to many.
Categories take_categories(Formula& formula, int input_count);

}  // namespace partita::vnnlib
