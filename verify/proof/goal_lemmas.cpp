#include "verify/proof/goal_lemmas.hpp"

namespace partita {
namespace {

class GoalExplainer {
public:
    GoalExplainer(const FlatGraph& graph, const proof::Trail& later, const proof::Fact& bound,
                  const CiteConstraint& cite, Goal& goal)
        : graph_(graph), later_(later), bound_(bound), cite_(cite), goal_(goal) {}

    /// The goal is `rest` on this trail, once each of `passed` has given way to its sum.
    proof::Evidence explain(const proof::Trail& trail, Combination rest,
                            std::vector<proof::Weighted> passed) {
        std::erase_if(rest, [](const auto& term) { return term.second == 0; });
        const auto [last, weight] = *rest.rbegin();
        if (const auto place = std::ranges::find(goal_.constraints, last);
            place != goal_.constraints.end()) {
            add_lemma(last, passed);
            return contradict(trail, last, goal_.origins[place - goal_.constraints.begin()],
                              passed);
        }
        rest.erase(last);
        const bool is_hinge = graph_.is_rectified(last);
        const proof::Evidence if_inactive =
            is_hinge ? explain(trail.deciding(last, false), rest, passed) : proof::Evidence();
        graph_.for_each_entry(
            graph_.layer_of(last), last,
            [&, factor = weight](int source, double entry) { rest[source] += factor * entry; });
        passed.push_back({last, weight});
        return if_inactive | explain(is_hinge ? trail.deciding(last, true) : trail, std::move(rest),
                                     std::move(passed));
    }

private:
    /// A hinge's weight is negative, so the same slopes bound the goal without any split.
    void add_lemma(int margin, const std::vector<proof::Weighted>& passed) {
        if (margin == goal_.neuron || !later_) {
            return;
        }
        proof::Form form(later_);
        form.add(proof::Variable::sum, goal_.neuron, 1).add(proof::Variable::sum, margin, -1);
        const proof::Fact fact = make_fact(later_, form, {0, {later_, {.fixed = passed}}});
        for (std::size_t k = 0; k < goal_.constraints.size(); ++k) {
            goal_.origins[k].lemma = goal_.constraints[k] == margin ? fact : goal_.origins[k].lemma;
        }
    }

    [[nodiscard]] proof::Evidence contradict(proof::Trail trail, int margin, const Origin& origin,
                                             const std::vector<proof::Weighted>& passed) const {
        if (origin.constraint < 0) {
            return {};
        }
        proof::Hints hints{.is_contradiction = true, .is_in_doubt = !origin.peels.steps.empty()};
        cite_(origin.constraint, hints);
        proof::Evidence on_plateaus;
        for (const auto [neuron, weight] : origin.peels.steps) {
            if (graph_.is_rectified(neuron) && weight > 0) {
                on_plateaus = on_plateaus | proof::Evidence(trail.deciding(neuron, false), hints);
                trail = trail.deciding(neuron, true);
            }
            hints.fixed.push_back({neuron, weight});
        }
        if (!origin.peels.ends_hopeless) {
            hints.cited.push_back({bound_, 1});
            hints.fixed.push_back({margin, -1});
            for (const auto [neuron, weight] : passed) {
                hints.fixed.push_back({neuron, -weight});
            }
        }
        return on_plateaus | proof::Evidence(trail, hints);
    }

    const FlatGraph& graph_;
    const proof::Trail& later_;
    const proof::Fact& bound_;
    const CiteConstraint& cite_;
    Goal& goal_;
};

}  // namespace

proof::Evidence explain_goal(const FlatGraph& graph, const proof::Trail& trail,
                             const proof::Trail& later, const proof::Fact& bound,
                             const CiteConstraint& cite, Goal& goal) {
    return GoalExplainer(graph, later, bound, cite, goal).explain(trail, {{goal.neuron, 1}}, {});
}

}  // namespace partita
