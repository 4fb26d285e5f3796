#include "verify/search/search.hpp"

#include "graph/threads.hpp"
#include "graph/vectorised.hpp"

namespace partita {
namespace {

/// The memory that a search's frontiers may fill before they go depth first.
constexpr std::size_t frontier_bytes = std::size_t{400} << 20U;

/// Many parents a worker even out their tasks' lengths. A lone worker keeps nearer to best first.
std::size_t parents_in_a_round(std::size_t workers) { return workers == 1 ? 16 : 32 * workers; }

/// The best parents give as many leads as are followed at once.
constexpr int parents_with_leads = 16;

constexpr std::size_t nodes_for_a_closer = 16;

}  // namespace

void Search::reset() {
    shape_ = branchers_.front()->shape();
    const int trees = shape_.shares_tree ? 1 : shape_.objectives;
    frontiers_.clear();
    while (std::ssize(frontiers_) < trees) {
        frontiers_.emplace_back(frontier_bytes / trees);
    }
    retired_.assign(shape_.objectives, {});
}

void Search::plant(std::vector<Subproblem> roots, double cutoff) {
    reset();
    is_planted_ = true;
    Round round;
    take_in({std::move(roots)}, cutoff, round);
    std::ranges::for_each(round.stuck, std::bind_front(&Search::retire_all, this));
}

std::size_t Search::open_count() const {
    std::size_t count = waiting_.size();
    for (const Frontier& frontier : frontiers_) {
        count += frontier.size();
    }
    return count;
}

void Search::retire(const ObjectiveBound& part) {
    Retired& own = retired_[part.objective];
    own.bound = std::max(own.bound, part.bound);
    if (part.evidence) {
        own.evidence.push_back(part.evidence);
    }
}

void Search::retire_all(const Subproblem& node) {
    std::ranges::for_each(node.open, std::bind_front(&Search::retire, this));
}

double Search::bound(int objective) const {
    double highest = std::max(retired_[objective].bound, frontiers_[tree_of(objective)].bound());
    for (const Subproblem& node : waiting_) {
        highest = std::max(highest, node.bound());
    }
    return is_planted_ ? highest : infinity;
}

Proven Search::proven(int objective) const {
    std::vector<proof::Evidence> all = retired_[objective].evidence;
    const auto gather = [&](const Subproblem& node) {
        for (const ObjectiveBound& own : node.open) {
            if (own.objective == objective && own.evidence) {
                all.push_back(own.evidence);
            }
        }
    };
    frontiers_[tree_of(objective)].for_each(gather);
    std::ranges::for_each(waiting_, gather);
    return {bound(objective), proof::Evidence(std::move(all))};
}

template <class MayTake>
std::vector<Subproblem> Search::take_parents(std::size_t wanted, double cutoff, MayTake may_take) {
    std::vector<Subproblem> parents;
    for (std::size_t misses = 0; misses < frontiers_.size() && parents.size() < wanted;) {
        const std::size_t tree = turn_++ % frontiers_.size();
        misses = frontiers_[tree].size() > 0 && may_take(tree) ? 0 : misses + 1;
        if (misses > 0) {
            continue;
        }
        if (Subproblem node = frontiers_[tree].pop(); node.bound() < cutoff) {
            retire_all(node);
        } else {
            parents.push_back(std::move(node));
        }
    }
    return parents;
}

void Search::place(Subproblem node, double cutoff, Round& round) {
    if (node.open.empty() || node.bound() < cutoff) {
        retire_all(node);
    } else if (closer_ != nullptr && closer_->wants(node, cutoff)) {
        waiting_.push_back(std::move(node));
    } else if (node.candidates.empty()) {
        round.stuck.push_back(std::move(node));
    } else {
        Frontier& frontier = frontiers_[tree_of(node.open.front().objective)];
        frontier.push(std::move(node));
    }
}

void Search::take_in(Brood brood, double cutoff, Round& round) {
    std::ranges::for_each(brood.ruled_out, std::bind_front(&Search::retire, this));
    std::ranges::move(brood.leads, std::back_inserter(round.leads));
    std::ranges::move(brood.suspects, std::back_inserter(round.suspects));
    for (Subproblem& node : brood.nodes) {
        place(std::move(node), cutoff, round);
    }
}

Search::Round Search::grow(double cutoff, bool with_leads) {
    Round round;
    if (!waiting_.empty() && waiting_.size() >= std::min(open_count(), nodes_for_a_closer)) {
        const auto first =
            waiting_.end() - static_cast<int>(std::min(waiting_.size(), nodes_for_a_closer));
        std::vector<Subproblem> nodes(std::make_move_iterator(first),
                                      std::make_move_iterator(waiting_.end()));
        waiting_.erase(first, waiting_.end());
        closer_->close(nodes, cutoff);
        take_in({std::move(nodes)}, cutoff, round);
        return round;
    }
    const std::vector<Subproblem> parents = take_parents(parents_in_a_round(branchers_.size()),
                                                         cutoff, [](std::size_t) { return true; });
    const int each = shape_.parents_per_task;
    std::vector<Brood> broods(is_planted_ ? batches_for(static_cast<int>(parents.size()), each)
                                          : shape_.root_tasks);
    const auto run = [&](int task, int worker) {
        const bool gives_leads = with_leads && task * each < parents_with_leads;
        broods[task] = is_planted_ ? branchers_[worker]->children(batch_of(parents, task, each),
                                                                  cutoff, gives_leads)
                                   : branchers_[worker]->roots(task, cutoff, gives_leads);
    };
    if (branchers_.size() > 1) {
        parallel_for(static_cast<int>(broods.size()), run);
    }
    for (int task = 0; task < std::ssize(broods) && branchers_.size() == 1; ++task) {
        run(task, 0);
    }
    is_planted_ = true;
    for (Brood& brood : broods) {
        round.nodes += static_cast<int>(brood.nodes.size());
        take_in(std::move(brood), cutoff, round);
    }
    return round;
}

int Search::grow_by(std::span<int> splits, double cutoff) {
    const auto may_take = [&](std::size_t tree) {
        return frontiers_[tree].bound() > retired_[tree].bound && splits[tree]-- > 0;
    };
    for (int tasks = 0;; ++tasks) {
        const std::vector<Subproblem> parents =
            take_parents(shape_.parents_per_task, cutoff, may_take);
        if (parents.empty()) {
            return tasks;
        }
        Round round;
        take_in(branchers_.front()->children(parents, cutoff, false), cutoff, round);
        std::ranges::for_each(round.stuck, std::bind_front(&Search::retire_all, this));
    }
}

}  // namespace partita
