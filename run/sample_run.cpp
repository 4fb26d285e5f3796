#include "run/sample_run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "run/overwriting.hpp"
#include "run/results/proof_file.hpp"
#include "run/results/witness_file.hpp"
#include "run/workers/cores.hpp"
#include "run/workers/worker_pool.hpp"
#include "verify/proof/drafts.hpp"
#include "verify/questions/validation.hpp"

namespace partita {
namespace {

/// A try cannot be continued, so what a hard sample spends on a short one is lost. This is its
/// share of the full time.
constexpr double short_try_share = 0.05;
/// Most samples of a real test set are settled in well under a second, and few more after three.
constexpr double shortest_try_seconds = 0.5;
constexpr double longest_short_try_seconds = 3;
/// With less, the shortest try would waste over a quarter of a hard sample's time.
constexpr double least_timeout_for_short_try = 2;

/// Optimising has no easy majority, and so no short try.
std::optional<double> short_try_seconds(const QueryPattern& pattern,
                                        std::optional<double> timeout) {
    const double full = timeout.value_or(std::numeric_limits<double>::infinity());
    if (!pattern.has_verdicts() || full < least_timeout_for_short_try) {
        return std::nullopt;
    }
    return std::clamp(full * short_try_share, shortest_try_seconds, longest_short_try_seconds);
}

/// An error says more about the machine than about the query, so it is always tried again.
bool is_final(const Record& stored, std::optional<double> timeout) {
    const Status status = stored.result.status;
    const bool had_as_long = !stored.timeout || (timeout && *timeout <= *stored.timeout);
    return is_decided(status) || (status != Status::error && had_as_long);
}

}  // namespace

SampleRun::SampleRun(const Study& study, const Request& request, SampleVisitor on_sample,
                     double seconds_spent)
    : study_(study),
      options_(request.options),
      on_sample_(std::move(on_sample)),
      seconds_spent_(seconds_spent) {
    const std::vector<int> share = request.shard.share_of(study_.selected);
    check_model_size(study_.network, options_);
    refuse_overwriting(request.results, study.files);
    refuse_sharing_with_output(request.results);
    check_study(study_, share);
    const Parallelism parallelism =
        share_cores(request.jobs, options_.threads, static_cast<int>(share.size()));
    jobs_ = parallelism.jobs;
    options_.threads = parallelism.threads;
    if (!request.witness_dir.empty()) {
        witnesses_.emplace(request.witness_dir, witness_files, study_.pattern.folder_names(),
                           study_.files);
    }
    if (!request.proof_dir.empty()) {
        proofs_.emplace(request.proof_dir, proof_files, study_.pattern.folder_names(),
                        study_.files);
    }
    if (!request.results.empty()) {
        results_.emplace(request.results, make_header(study_));
    }
    tallies_.assign(study_.pattern.queries_per_sample(), Tally(static_cast<int>(share.size())));
    for (const int index : share) {
        resume(index);
    }
    if (std::ssize(fresh_) + std::ssize(hard_) > jobs_) {
        short_try_ = short_try_seconds(study_.pattern, options_.timeout);
    }
}

std::filesystem::path SampleRun::proof_file(const Attempt& attempt) const {
    return proofs_ ? proofs_->file(attempt.index, attempt.radius) : "";
}

bool SampleRun::lacks_proof(const Record& stored) const {
    return proofs_ && can_have_proof(stored.result.status) &&
           (stored.proof_stamp.empty() || stored.proof_stamp != stamp_of(proof_named_by(stored)));
}

std::filesystem::path SampleRun::proof_named_by(const Record& record) const {
    return proofs_->file(record.index, source_of(record));
}

int SampleRun::source_of(const Record& record) const {
    return study_.pattern
        .position(record.implied_by ? record.implied_by : record.epsilon, record.output)
        .value();
}

void SampleRun::resume(int index) {
    for (int radius = 0; results_ && radius < std::ssize(tallies_); ++radius) {
        if (std::optional<Record> stored = results_->stored(index, radius)) {
            OpenSample& sample = open(index);
            sample.slots[radius].had_short_try = true;
            if (lacks_proof(*stored)) {
                stored->result.proof.clear();
                stored->proof_stamp.clear();
                sample.slots[radius].unproven = std::move(stored);
            } else if (is_final(*stored, options_.timeout)) {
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
            return Attempt{
                .index = index,
                .radius = radii[study_.pattern.has_verdicts() ? (radii.size() - 1) / 2 : 0],
                .timeout = sample.has_full_time ? time_left(options_.timeout, seconds_spent_)
                                                : short_try_};
        }
    }
    return std::nullopt;
}

Record SampleRun::record_of(const Attempt& attempt, Result result) const {
    const OpenSample& sample = open_.at(attempt.index);
    const std::vector<int>& labels = study_.samples.labels;
    Record record{.index = attempt.index,
                  .label = labels.empty() ? sample.predicted : labels[attempt.index],
                  .predicted = sample.predicted,
                  .epsilon = study_.pattern.epsilon(attempt.radius),
                  .timeout = sample.has_full_time ? options_.timeout : short_try_,
                  .result = std::move(result),
                  .wants_proof = proofs_.has_value(),
                  .output = study_.pattern.output(attempt.radius)};
    study_.name(record);
    if (study_.pattern.has_verdicts() && !is_refuted(record.result.status)) {
        record.drop_tensors();  // The best point found would pass for a counterexample.
    }
    if (!record.result.witness.empty()) {
        const std::vector<double> input = study_.network_input(attempt.index);
        record.sample.assign(input.begin(), input.end());
    }
    return record;
}

void SampleRun::finish(const Attempt& attempt, Result result) {
    OpenSample& sample = open_.at(attempt.index);
    sample.seconds += result.seconds;
    const bool deserves_more = result.status == Status::timeout || result.status == Status::unknown;
    if (!sample.has_full_time && deserves_more) {
        sample.slots[attempt.radius].had_short_try = true;
    } else if (auto& unproven = sample.slots[attempt.radius].unproven;
               unproven && !is_decided(result.status)) {
        unproven->result.proof_notice = "asking again for it gave no verdict: " + result.reason;
        keep(sample, attempt.radius, std::move(*unproven), /*is_new=*/true);
        draw_conclusions(sample);
    } else {
        keep(sample, attempt.radius, record_of(attempt, std::move(result)), /*is_new=*/true);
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
    study_.name(record);
    record.witness_file.clear();
    if (witnesses_) {
        record.witness_file = store_witness(
            witnesses_->file(record.index, radius),
            witness_npy(record.result,
                        witness_shape(study_.pattern, witness_shape(study_.network))));
        if (record.implied_by && is_refuted(record.result.status)) {
            record.witness_file = witnesses_->file(record.index, source_of(record)).string();
        }
    }
    record.wants_proof = proofs_ || !record.result.proof.empty();
    if (proofs_ && !record.result.proof.empty()) {
        record.result.proof = proof_named_by(record);
        record.proof_stamp = stamp_of(record.result.proof);
    }
    if (results_ && is_new) {
        results_->append(record);
    }
    if (proofs_ && (record.result.proof.empty() || record.implied_by)) {
        remove_proof(proofs_->file(record.index, radius));
    }
    std::optional<Record>& kept = sample.slots[radius].record;
    if (kept) {
        tallies_[radius].remove(*kept);
    }
    tallies_[radius].add(record);
    kept = std::move(record);
}

void SampleRun::draw_conclusions(OpenSample& sample) {
    if (!study_.pattern.has_verdicts() || study_.pattern.radii.empty()) {
        return;
    }
    for (int radius = 0; radius < std::ssize(sample.slots); ++radius) {
        const std::optional<Record>& own = sample.slots[radius].record;
        for (const Slot& other : sample.slots) {
            if (!other.record || (own && is_decided(own->result.status))) {
                continue;
            }
            if (auto implied = implied_record(*other.record, study_.pattern.radii[radius])) {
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
    if (!records.empty()) {
        std::ranges::for_each(records, std::bind_front(&ClassTally::add, &classes_));
        on_sample_(records);
    }
}

void SampleRun::sync() {
    if (results_) {
        results_->sync_now_and_then();
    }
}

bool SampleRun::run_locally(const Supervisor& supervisor) {
    const Supervisor syncing = supervisor.with_step([&] {
        sync();
        supervisor.on_progress(tallies_, seconds_left());
    });
    const AttemptQueue queue{
        .next = std::bind_front(&SampleRun::next, this),
        .finish = std::bind_front(&SampleRun::finish, this),
        .on_early_verdict = [this](const Attempt& attempt, const Result& result) {
            if (results_) {
                results_->append(record_of(attempt, result));
            }
        }};
    const auto solver = [this](const Attempt& attempt, const Reporter& reporter) {
        Options options = options_;
        options.proof_file = proof_file(attempt);
        return study_solver(study_, options)(attempt, reporter);
    };
    const bool is_complete = run_in_workers(solver, jobs_, queue, syncing);
    while (!open_.empty()) {
        close(open_.begin()->first);
    }
    return is_complete;
}

std::optional<double> SampleRun::seconds_left() const {
    const std::optional<double> work = forecast_.work_left(
        static_cast<int>(fresh_.size()), static_cast<int>(hard_.size()), options_.timeout);
    // The attempts that are running are not counted, so they give nothing to go by.
    return work > 0 ? std::optional(*work / jobs_) : std::nullopt;
}

}  // namespace partita
