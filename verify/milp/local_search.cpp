#include "verify/milp/local_search.hpp"

#include "graph/tolerances.hpp"

namespace partita {

std::vector<double> climb_pieces(Relaxation& relaxation, const Expression& objective,
                                 std::span<const double> input, const Deadline& deadline) {
    // Each piece costs an LP, and the gains fade after a few.
    constexpr int most_pieces = 30;
    const Blueprint& blueprint = relaxation.blueprint();
    const Encoding& encoding = relaxation.encoding();
    LinearProgram& program = relaxation.program();
    const auto fix = [&](const EncodedRelu& relu, double value) {
        if (relu.is_active != no_column) {
            program.set_range(relu.is_active, {value, value});
        }
    };
    const Activity activity = evaluate(blueprint.graph, input);
    for (const EncodedRelu& relu : encoding.relus) {
        fix(relu, activity.sums[relu.neuron] > 0 ? 1 : 0);
    }
    std::vector<double> best;
    double best_value = -infinity;
    for (int piece = 0; piece < most_pieces; ++piece) {
        const std::vector<double> point = program.maximise(objective, deadline).point;
        if (point.empty() || objective.at(point) <= best_value) {
            break;
        }
        best = input_at(blueprint.graph, encoding, point);
        best_value = objective.at(point) + tolerance::distinct * std::abs(objective.at(point));
        for (const EncodedRelu& relu : encoding.relus) {
            const double width = blueprint.assumed.sums[relu.neuron].width();
            if (relu.is_active != no_column &&
                point[relu.output] + point[relu.slack] <= tolerance::distinct * width) {
                fix(relu, 1 - std::round(point[relu.is_active]));
            }
        }
    }
    return best;
}

}  // namespace partita
