#include "verify/attack/attack.hpp"

#include "graph/threads.hpp"

namespace partita {
namespace {

/// A climb that only has to show a sign stops at this margin, which for logits is well clear of
/// rounding. Replay has the last word, so other scales only cost time.
constexpr double clear_margin = 0.01;

/// By batch, as shares of the region. Long steps suit a margin that is nearly linear, and short
/// ones a rugged one.
constexpr std::array first_steps{0.6F, 0.6F, 0.15F, 0.03F};

/// The attacks during a search grow in restarts. Patient ones first grow in steps, up to this many.
constexpr int steps_of_later_attacks = 50;
constexpr int most_patient_steps = 1000;

/// A patient climb's steps add up to about this many widths of the region.
constexpr float patient_way = 4;

PgdSchedule climb_for(const AttackEffort& effort, int batch) {
    const float first_step = first_steps[batch % first_steps.size()];
    if (!effort.is_patient) {
        return {effort.steps, first_step};
    }
    constexpr float last_share = 0.05F;
    const float mean_share = (last_share - 1) / std::log(last_share);
    return {.steps = effort.steps,
            .first_step = patient_way / mean_share / static_cast<float>(effort.steps),
            .last_share = last_share,
            .heading_kept = 0.9F};
}

double enough_for(const Ledger& ledger) {
    return ledger.aim() == Aim::sign ? clear_margin : infinity;
}

std::uint64_t seed_of(const Workspace& work, std::uint64_t round, int start) {
    return work.options.seed * 7919 + round * 1000003 + start;
}

}  // namespace

void attack(Workspace& work, const AttackEffort& effort) {
    Ledger& ledger = work.ledger;
    const std::vector<int> goals = ledger.open_goals();
    const std::vector<Objective> margins = work.margins(goals);
    if (!work.options.attack || margins.empty()) {
        return;
    }
    const Ledger::Scope scope = ledger.begin(Step::attack);
    const std::uint64_t round = work.attacks++;
    const bool is_alone = work.is_large();
    const auto goal_count = static_cast<int>(margins.size());
    const int batches = batches_for((is_alone ? 1 : goal_count) * effort.restarts);
    const int workers = is_alone ? 1 : std::min(worker_count(), batches);
    std::vector<Pgd> pgds(workers, Pgd(work.packed, work.bounds, margins, is_alone));
    const auto climb_batch = [&](int batch, Pgd& pgd) {
        PgdSchedule climb = climb_for(effort, batch);
        pgd.scatter(round == 0 ? goal_count - batch * lane_count : 0, seed_of(work, round, batch));
        std::vector<Objective> aims;
        std::vector<std::span<const int>> parts;
        if (is_alone) {
            // The first climb goes for any goal, and the others take them in turn.
            aims = round == 0 ? margins : std::vector{margins[batch % goal_count]};
            climb.wanted = ledger.aim() == Aim::sign ? 0 : -infinity;
        }
        for (int lane = 0; lane < lane_count && !is_alone; ++lane) {
            const int place = (batch * lane_count + lane) % goal_count;
            aims.push_back(margins[place]);
            if (effort.is_patient) {
                parts.emplace_back(work.problem.goals[goals[place]].constraints);
            }
        }
        climb.parts = parts;
        return pgd.climb(aims, climb, enough_for(ledger), ledger.deadline());
    };
    for (int first = 0; first < batches && !ledger.should_stop(); first += workers) {
        std::vector<Peak> peaks(std::min(workers, batches - first));
        parallel_for(static_cast<int>(peaks.size()),
                     [&](int slot, int) { peaks[slot] = climb_batch(first + slot, pgds[slot]); });
        for (const Peak& peak : peaks) {
            if (!(peak.value < ledger.lower())) {
                ledger.offer(peak.input, Stage::attack);
            }
        }
    }
}

PrimalHeuristic::PrimalHeuristic(Workspace& work, std::span<const int> goals)
    : work_(work), margins_(work.margins(goals)), pgd_(work.packed, work.bounds, margins_) {}

void PrimalHeuristic::keep_attacking(std::int64_t nodes, int nodes_per_restart) {
    constexpr std::int64_t most_restarts = 1 << 20;
    if (nodes < next_attack_) {
        return;
    }
    next_attack_ = 2 * nodes;
    const auto goals = std::max(static_cast<int>(work_.ledger.open_goals().size()), 1);
    const auto restarts = static_cast<int>(std::min(nodes / nodes_per_restart / 2, most_restarts));
    attack(work_, {.restarts = 1 + restarts / goals, .steps = steps_of_later_attacks});
    // Each worker has a batch, which costs the same however few of its lanes are used.
    const int all_steps = restarts * steps_of_later_attacks;
    const int steps =
        std::min(all_steps / std::max(goals, worker_count() * lane_count), most_patient_steps);
    if (steps > steps_of_later_attacks) {
        attack(work_, {.restarts = all_steps / steps / goals, .steps = steps, .is_patient = true});
    }
}

void PrimalHeuristic::follow(std::span<const Lead> leads, PgdSchedule climb) {
    std::vector<Objective> aims;
    for (const Lead& lead : leads.first(std::min<std::size_t>(leads.size(), lane_count))) {
        pgd_.start(static_cast<int>(aims.size()), lead.input);
        aims.push_back(margins_[lead.objective]);
    }
    if (aims.empty()) {
        return;
    }
    climb.steps = work_.options.attack ? climb.steps : 0;
    const Peak peak = pgd_.climb(aims, climb, enough_for(work_.ledger), work_.ledger.deadline());
    if (peak.value > work_.ledger.lower()) {
        work_.ledger.offer(peak.input, Stage::search);
    }
}

}  // namespace partita
