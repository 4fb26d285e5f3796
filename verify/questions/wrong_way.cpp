#include "verify/questions/wrong_way.hpp"

#include "verify/ledger.hpp"

namespace partita {

Result try_pairs_around(std::span<const double> point, const SlopeQuestion& slopes,
                        const UnsafeSet& pairs, Stage stage, const Options& options,
                        const Deadline& deadline) {
    // Pairs that are closer than this share of the box differ by little more than rounding.
    constexpr int most_halvings = 16;
    const Network& joined = pairs.ensemble->joined;
    const std::vector<int>& second = pairs.ensemble->members[1].wiring;
    std::vector<double> together(joined.input_size());
    for (std::size_t i = 0; i < point.size(); ++i) {
        together[i] = together[second[i]] = point[i];
    }
    Ledger ledger(joined.model(), pairs, Aim::sign, options, deadline);
    for (int halvings = 0; halvings <= most_halvings; ++halvings) {
        for (int index = 0; index < std::ssize(pairs.cases) && !ledger.should_stop(); ++index) {
            ledger.enter_case(index);
            const Region& region = pairs.cases[index].region;
            for (const int first : slopes.inputs) {
                const double width = std::max(region.upper[first], region.upper[second[first]]) -
                                     std::min(region.lower[first], region.lower[second[first]]);
                for (const int moved : {first, second[first]}) {
                    for (const double sign : {1, -1}) {
                        std::vector<double> pair = together;
                        pair[moved] += sign * std::ldexp(width, -halvings);
                        ledger.offer(pair, stage);
                    }
                }
            }
        }
    }
    return ledger.result();
}

}  // namespace partita
