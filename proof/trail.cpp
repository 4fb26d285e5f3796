#include "proof/trail.hpp"

#include <algorithm>
#include <functional>

namespace partita::proof {

Trail::Trail(Journal& journal, std::span<const int> cases) {
    auto start = std::make_unique<Script>();
    start->list(cases, std::identity());
    last_ = std::make_shared<const Event>(Event{.journal = &journal, .steps = std::move(start)});
}

template <class Fill>
Trail Trail::extended(Fill fill) const {
    Trail longer;
    if (*this) {
        auto event =
            std::make_shared<Event>(Event{last_, last_->journal, last_->names, last_->depth + 1});
        fill(*event);
        longer.last_ = std::move(event);
    }
    return longer;
}

Names Trail::names_of(std::span<const int> originals) const {
    if (!*this) {
        return nullptr;
    }
    std::vector<int> names(originals.size());
    std::ranges::transform(originals, names.begin(), [&](int neuron) { return name(neuron); });
    return std::make_shared<const std::vector<int>>(std::move(names));
}

Trail Trail::then(Script steps) const {
    return extended([&](Event& event) {
        steps.stow(journal(), bytes_worth_stowing);
        event.steps = std::make_unique<const Script>(std::move(steps));
    });
}

Trail Trail::with_decision(Decision decision) const {
    return extended([&](Event& event) { event.decision = decision; });
}

Trail Trail::renamed(Names names) const {
    return extended([&](Event& event) {
        event.names = names.get();
        event.new_names = std::move(names);
    });
}

Trail Trail::detour() const {
    return extended([](Event&) {});
}

}  // namespace partita::proof
