#include "verify/milp/enclosed.hpp"

#include "bounds/linear_bounds.hpp"
#include "graph/tolerances.hpp"
#include "verify/milp/relaxation.hpp"

namespace partita {

EnclosedProblem::EnclosedProblem(Workspace& work, const NeuronBounds& assumed)
    : work_(work),
      is_whole_(&assumed == &work.bounds),
      known_(assumed),
      encloser_(work.graph(), known_) {
    known_.trail = {};
    for (int layer = 1; layer < work.graph().layer_count(); ++layer) {
        narrow_by_intervals(work.graph(), layer, known_);
    }
}

bool EnclosedProblem::is_empty() const {
    return std::ranges::any_of(known_.sums, [](Interval sum) { return sum.lower > sum.upper; });
}

std::optional<std::array<NeuronBounds, 2>> EnclosedProblem::halves() const {
    constexpr int most_inputs = 6;
    int varying = 0;
    // The input with the largest share of its range left, unless all are too narrow to halve.
    std::optional<int> widest;
    double most = tolerance::lp_resolution;
    for (int i = 0; i < work_.graph().input_size(); ++i) {
        varying += known_.sums[i].width() > 0 ? 1 : 0;
        if (const double share = known_.sums[i].width() / work_.bounds.sums[i].width();
            share > most) {
            widest = i;
            most = share;
        }
    }
    if (known_.ball || varying > most_inputs || !widest) {
        return std::nullopt;
    }
    std::array both = {known_, known_};
    both[0].sums[*widest].upper = both[1].sums[*widest].lower = known_.centre(*widest);
    for (NeuronBounds& half : both) {
        PackedGraph packed(work_.graph(), half);
        narrow_by_linear_bounds(packed, half, 0, work_.ledger.deadline());
    }
    return both;
}

bool EnclosedProblem::build() {
    const FlatGraph& curved = work_.graph();
    for (int n = 0; n < curved.size() && inner_ && is_whole_; ++n) {
        if (const int image = enclosed_->sums[n]; image >= 0) {
            known_.sums[n].narrow(inner_->bounds.sums[image]);
        }
    }
    enclosed_ = is_empty() ? nullptr : encloser_.build();
    if (enclosed_ == nullptr) {
        work_.ledger.doubt(untamed_model);
        return false;
    }

    Problem problem{enclosed_->graph, work_.problem.region, work_.problem.goals};
    std::vector<int> wanted = problem.held = enclosed_->fences;
    for (Goal& goal : problem.goals) {
        goal.neuron = wanted.emplace_back(enclosed_->values[goal.neuron]);
        for (int& constraint : goal.constraints) {
            constraint = enclosed_->values[constraint];
        }
    }
    // A split has to hold even where the part has made its neuron's value a constant.
    for (int n = curved.input_size(); n < curved.size() && !is_whole_; ++n) {
        if (enclosed_->sums[n] >= 0 && curved.has_curve(n)) {
            problem.held.push_back(wanted.emplace_back(enclosed_->sums[n]));
        }
    }
    problem.graph.spare_all_but(wanted);
    inner_ = std::make_unique<Workspace>(std::move(problem), work_.options, work_.ledger);
    inner_->encloser = &encloser_;

    const FlatGraph& graph = inner_->graph();
    inner_assumed_ = inner_->bounds;
    for (int n = 0; n < graph.size(); ++n) {
        inner_assumed_.sums[n].narrow(enclosed_->ranges[n]);
    }
    for (int layer = 1; layer < graph.layer_count(); ++layer) {
        narrow_by_intervals(graph, layer, inner_assumed_);
    }
    if (is_whole_) {
        inner_->bounds = inner_assumed_;
    }
    for (int n = 0; n < curved.size(); ++n) {
        if (const int image = enclosed_->sums[n]; image >= 0) {
            inner_->bounds.sums[image].narrow(work_.bounds.sums[n]);
        }
    }
    return true;
}

}  // namespace partita
