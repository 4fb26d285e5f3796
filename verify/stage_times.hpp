#pragma once

#include <array>

#include "partita/result.hpp"

namespace partita {

/// The member of StageSeconds for each Stage, in order.
inline constexpr std::array<double StageSeconds::*, 5> stage_times{
    &StageSeconds::attack, &StageSeconds::bounds, &StageSeconds::lp, &StageSeconds::search,
    &StageSeconds::milp};

}  // namespace partita
