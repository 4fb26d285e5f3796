#pragma once

#include <optional>

namespace partita {

/// Estimates the work that is left in a run from the time that its samples have taken so far.
/// Short tries say little about hard samples, so the two kinds of pass are counted apart.
class Forecast {
public:
    /// Notes that a sample has been through a short pass, or a full one.
    void add_pass(double seconds, bool is_full, bool finished_sample);

    /// The seconds that `fresh` untried samples and `hard` deferred ones will take one worker.
    [[nodiscard]] std::optional<double> work_left(int fresh, int hard,
                                                  std::optional<double> timeout) const;

private:
    int short_passes_ = 0;
    int failed_short_passes_ = 0;
    double short_seconds_ = 0;
    int full_passes_ = 0;
    double full_seconds_ = 0;
};

}  // namespace partita
