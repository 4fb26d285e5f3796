#include "run/forecast.hpp"

namespace partita {

void Forecast::add_pass(double seconds, bool is_full, bool finished_sample) {
    if (is_full) {
        ++full_passes_;
        full_seconds_ += seconds;
    } else {
        ++short_passes_;
        failed_short_passes_ += finished_sample ? 0 : 1;
        short_seconds_ += seconds;
    }
}

std::optional<double> Forecast::work_left(int fresh, int hard,
                                          std::optional<double> timeout) const {
    if (short_passes_ + full_passes_ == 0) {
        return std::nullopt;
    }
    double short_work = 0;
    double full_passes_left = hard + fresh;
    if (short_passes_ > 0) {
        short_work = fresh * short_seconds_ / short_passes_;
        full_passes_left = hard + 1.0 * fresh * failed_short_passes_ / short_passes_;
    }
    if (full_passes_left == 0) {
        return short_work;
    }
    const std::optional<double> each = full_passes_ > 0 ? full_seconds_ / full_passes_ : timeout;
    return each ? std::optional(short_work + full_passes_left * *each) : std::nullopt;
}

}  // namespace partita
