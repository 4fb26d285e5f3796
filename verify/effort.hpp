#pragma once

#include <algorithm>
#include <array>
#include <mutex>
#include <string_view>

#include "graph/deadline.hpp"
#include "partita/result.hpp"

namespace partita {

/// The member of StageSeconds for each Stage, in order.
inline constexpr std::array<double StageSeconds::*, 5> stage_times{
    &StageSeconds::attack, &StageSeconds::bounds, &StageSeconds::lp, &StageSeconds::search,
    &StageSeconds::milp};

/// A step's stage, and its name for users.
struct StepRow {
    Stage stage;
    std::string_view name;
};

inline StepRow row_of(Step step) {
    constexpr auto rows = std::to_array<StepRow>({
        {Stage::attack, "PGD"},
        {Stage::bounds, "intervals"},
        {Stage::bounds, "CROWN"},
        {Stage::bounds, "zonotope"},
        {Stage::bounds, "alpha-CROWN"},
        {Stage::bounds, "eliminating neurons"},
        {Stage::bounds, "linking two networks"},
        {Stage::bounds, "bounding groups of boxes"},
        {Stage::bounds, "shrinking the ball"},
        {Stage::bounds, "ties in fractions"},
        {Stage::lp, "tightening by LPs"},
        {Stage::lp, "root LP"},
        {Stage::search, "splitting neurons"},
        {Stage::search, "splitting inputs"},
        {Stage::search, "refining ranges"},
        {Stage::search, "refining by tiles"},
        {Stage::milp, "Cbc"},
    });
    static_assert(rows.size() == static_cast<std::size_t>(Step::cbc) + 1);
    return rows.at(static_cast<std::size_t>(step));
}

/// Adds one turn of a step to a result's counts and times.
inline void add_turn(Result& result, const StepReport& turn) {
    const auto known = std::ranges::find(result.steps, turn.step, &StepReport::step);
    StepReport& own = known != result.steps.end() ? *known : result.steps.emplace_back();
    own = {turn.step,
           own.seconds + turn.seconds,
           own.nodes + turn.nodes,
           own.closed + turn.closed,
           turn.lower ? turn.lower : own.lower,
           turn.upper ? turn.upper : own.upper};
    result.stage_seconds.*stage_times.at(static_cast<std::size_t>(row_of(turn.step).stage)) +=
        turn.seconds;
    result.nodes += turn.nodes;
}

/// The same for all that a part of the question took.
inline void add_effort(Result& result, const Result& part) {
    result.binaries = std::max(result.binaries, part.binaries);
    for (const StepReport& step : part.steps) {
        add_turn(result, step);
    }
}

/// The counts and times of a question's steps. The tasks that are at work share the time evenly, so
/// the steps' times add up to the question's.
class EffortLog {
public:
    /// Adds what a task has done in a step that it now leaves, and notes the one that it enters.
    /// Either is empty for a task that is not at work.
    void change(const std::optional<StepReport>& left, std::optional<Step> entered);

    void count_milp(int binaries, std::optional<double> root_bound);
    [[nodiscard]] int tasks_at_work() const;

    /// Adds everything so far to a result.
    void write_to(Result& result);

private:
    void charge_time();

    mutable std::mutex mutex_;
    /// The step of each task that is at work.
    std::vector<Step> at_work_;
    Result sums_;
    Stopwatch since_charged_;
};

}  // namespace partita
