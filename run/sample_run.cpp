#include "run/sample_run.hpp"

#include <algorithm>
#include <limits>

namespace partita {
namespace {

/// Most samples of a real test set are settled in well under a second. A try cannot be continued,
/// so what a hard sample spends on it is lost, and it is a small share of the full time.
/// Optimising has no such easy majority.
std::optional<double> short_try_seconds(QuestionKind kind, std::optional<double> timeout) {
    const double full = timeout.value_or(std::numeric_limits<double>::infinity());
    if (kind != QuestionKind::verify || full < 2) {
        return std::nullopt;
    }
    return std::clamp(full / 20, 0.5, 3.0);
}

/// An error says more about the machine than about the query, so it is always tried again.
bool is_final(const Record& stored, std::optional<double> timeout) {
    const Status status = stored.result.status;
    const bool had_as_long = !stored.timeout || (timeout && *timeout <= *stored.timeout);
    return is_decided(status) || (status != Status::error && had_as_long);
}

}  // namespace

std::vector<int> Shard::share_of(const std::vector<int>& selected) const {
    std::vector<int> share;
    for (std::size_t position = index; position < selected.size(); position += count) {
        share.push_back(selected[position]);
    }
    return share;
}

SampleRun::SampleRun(const Study& study, RunPlan plan) : study_(study), plan_(std::move(plan)) {
    const std::vector<int> share = plan_.shard.share_of(plan_.selected);
    check_study(study_, share);
    if (!plan_.results_file.empty()) {
        results_.emplace(plan_.results_file, make_header(study_, plan_.selected));
    }
    if (!plan_.witness_folder.empty()) {
        witnesses_.emplace(plan_.witness_folder, study_.question.radii);
    }
    tallies_.assign(study_.question.queries_per_sample(), Tally(static_cast<int>(share.size())));
    for (const int index : share) {
        resume(index);
    }
    if (std::ssize(fresh_) + std::ssize(hard_) > plan_.jobs) {
        short_try_ = short_try_seconds(study_.question.kind, plan_.timeout);
    }
}

void SampleRun::resume(int index) {
    for (int radius = 0; results_ && radius < std::ssize(tallies_); ++radius) {
        if (std::optional<Record> stored = results_->stored(index, radius)) {
            OpenSample& sample = open(index);
            sample.slots[radius].had_short_try = true;
            if (is_final(*stored, plan_.timeout)) {
                keep(sample, radius, std::move(*stored), /*is_new=*/false);
                ++resumed_;
            }
        }
    }
    const auto sample = open_.find(index);
    if (sample == open_.end()) {
        fresh_.push_back(index);
        return;
    }
    draw_conclusions(sample->second);
    if (radii_to_try(sample->second).empty()) {
        requeue(index);
    } else {
        fresh_.push_back(index);
    }
}

SampleRun::OpenSample& SampleRun::open(int index) {
    const auto [place, is_new] = open_.try_emplace(index);
    if (is_new) {
        place->second.slots.resize(tallies_.size());
        place->second.predicted = study_.predicted(index);
    }
    return place->second;
}

std::vector<int> SampleRun::radii_to_try(const OpenSample& sample) {
    std::vector<int> radii;
    for (int radius = 0; radius < std::ssize(sample.slots); ++radius) {
        const Slot& slot = sample.slots[radius];
        if (!slot.record && (sample.has_full_time || !slot.had_short_try)) {
            radii.push_back(radius);
        }
    }
    return radii;
}

std::optional<Attempt> SampleRun::next() {
    for (std::deque<int>* queue : {&continuing_, &fresh_, &hard_}) {
        if (!queue->empty()) {
            const int index = queue->front();
            queue->pop_front();
            OpenSample& sample = open(index);
            sample.has_full_time = sample.has_full_time || !short_try_;
            // A verdict in the middle settles half of the open radii, whichever it is.
            const std::vector<int> radii = radii_to_try(sample);
            return Attempt{.index = index,
                           .radius = radii[(radii.size() - 1) / 2],
                           .timeout = sample.has_full_time
                                          ? time_left(plan_.timeout, plan_.seconds_spent)
                                          : short_try_};
        }
    }
    return std::nullopt;
}

void SampleRun::finish(const Attempt& attempt, Result result) {
    OpenSample& sample = open_.at(attempt.index);
    sample.seconds += result.seconds;
    const bool deserves_more = result.status == Status::timeout || result.status == Status::unknown;
    if (!sample.has_full_time && deserves_more) {
        sample.slots[attempt.radius].had_short_try = true;
    } else {
        const std::vector<int>& labels = study_.samples.labels;
        Record record{.index = attempt.index,
                      .label = labels.empty() ? sample.predicted : labels[attempt.index],
                      .predicted = sample.predicted,
                      .epsilon = study_.question.epsilon(attempt.radius),
                      .timeout = sample.has_full_time ? plan_.timeout : short_try_,
                      .result = std::move(result)};
        if (study_.question.kind == QuestionKind::verify && !is_refuted(record.result.status)) {
            record.drop_tensors();  // The best point found would pass for a counterexample.
        }
        if (!record.result.witness.empty()) {
            const std::vector<double> input = study_.network_input(attempt.index);
            record.sample.assign(input.begin(), input.end());
        }
        keep(sample, attempt.radius, std::move(record), /*is_new=*/true);
        draw_conclusions(sample);
    }
    if (radii_to_try(sample).empty()) {
        const double seconds = std::exchange(sample.seconds, 0);
        const bool was_full = sample.has_full_time;
        requeue(attempt.index);
        forecast_.add_pass(seconds, was_full, !open_.contains(attempt.index));
    } else {
        continuing_.push_back(attempt.index);
    }
}

/// The witness is written first, so that no stored record names a file that is not there. That of
/// a resumed record is written again, as another run may have used the folder since.
void SampleRun::keep(OpenSample& sample, int radius, Record record, bool is_new) {
    record.witness_file.clear();
    if (witnesses_) {
        record.witness_file = witnesses_->store(record.index, record.epsilon, record.result.witness,
                                                witness_shape(study_.network));
        if (record.implied_by && is_refuted(record.result.status)) {
            record.witness_file = witnesses_->file(record.index, record.implied_by).string();
        }
    }
    if (results_ && is_new) {
        results_->append(record);
    }
    std::optional<Record>& kept = sample.slots[radius].record;
    if (kept) {
        tallies_[radius].remove(*kept);
    }
    tallies_[radius].add(record);
    kept = std::move(record);
}

void SampleRun::draw_conclusions(OpenSample& sample) {
    if (study_.question.kind != QuestionKind::verify) {
        return;
    }
    for (int radius = 0; radius < std::ssize(sample.slots); ++radius) {
        const std::optional<Record>& own = sample.slots[radius].record;
        for (const Slot& other : sample.slots) {
            if (!other.record || (own && is_decided(own->result.status))) {
                continue;
            }
            if (auto implied = implied_record(*other.record, study_.question.radii[radius])) {
                keep(sample, radius, std::move(*implied), /*is_new=*/true);
            }
        }
    }
}

/// At the end of a pass over a sample's radii, it is either finished or hard.
void SampleRun::requeue(int index) {
    OpenSample& sample = open_.at(index);
    sample.has_full_time = true;
    if (radii_to_try(sample).empty()) {
        close(index);
    } else {
        hard_.push_back(index);
    }
}

void SampleRun::close(int index) {
    std::vector<Record> records;
    for (Slot& slot : open_.at(index).slots) {
        if (slot.record) {
            records.push_back(std::move(*slot.record));
        }
    }
    open_.erase(index);
    if (plan_.on_sample && !records.empty()) {
        plan_.on_sample(records);
    }
}

void SampleRun::sync() {
    if (results_) {
        results_->sync_now_and_then();
    }
}

bool SampleRun::run_locally(const Options& options, const Supervisor& supervisor) {
    Supervisor syncing = supervisor;
    syncing.should_stop = [&] {
        sync();
        return supervisor.should_stop && supervisor.should_stop();
    };
    const AttemptQueue queue{.next = std::bind_front(&SampleRun::next, this),
                             .finish = std::bind_front(&SampleRun::finish, this)};
    const bool is_complete =
        run_in_workers(study_solver(study_, options), plan_.jobs, queue, syncing);
    while (!open_.empty()) {
        close(open_.begin()->first);
    }
    return is_complete;
}

std::optional<double> SampleRun::seconds_left() const {
    const std::optional<double> work = forecast_.work_left(
        static_cast<int>(fresh_.size()), static_cast<int>(hard_.size()), plan_.timeout);
    // The attempts that are running are not counted, so they give nothing to go by.
    return work > 0 ? std::optional(*work / plan_.jobs) : std::nullopt;
}

}  // namespace partita
