#pragma once

#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "run/forecast.hpp"
#include "run/request/request.hpp"
#include "run/results/query_folder.hpp"
#include "run/results/results_file.hpp"
#include "run/results/tally.hpp"
#include "run/study.hpp"
#include "run/supervisor.hpp"

namespace partita {

/// Takes the final records of one sample, by ascending radius. They hold a witness only where it
/// was found, not at the radii where it is implied.
using SampleVisitor = std::function<void(std::span<const Record>)>;

/// The bookkeeping of a run over many samples: which query to try next and for how long, what each
/// result implies for other radii, and the files that keep them. It solves nothing itself, so its
/// attempts can go to worker processes or to a cluster, and may come back in any order.
///
/// When verifying, every sample gets a short try before the hard ones get their full time.
class SampleRun {
public:
    /// Checks the queries, opens the files, and takes from the results file every verdict, and
    /// every other answer but an error that had as much time as this run would give it. A verdict
    /// that lacks a proof which this run wants is asked again. Throws InputError. `study` must
    /// outlive the run.
    ///
    /// `request` gives the shard, the jobs, the options and the files to write. `seconds_spent`, on
    /// loading, is taken from each query's timeout.
    SampleRun(const Study& study, const Request& request, SampleVisitor on_sample,
              double seconds_spent = 0);

    /// The next attempt, if there is one before another finishes.
    std::optional<Attempt> next();

    /// Takes the result of an attempt from `next`, once. Throws InputError if it cannot be stored.
    void finish(const Attempt& attempt, Result result);

    /// Where the attempt's proof goes. Empty if none is wanted.
    [[nodiscard]] std::filesystem::path proof_file(const Attempt& attempt) const;

    /// Keeps the results file on disk up to date while no attempt ends. Cheap enough to call often.
    void sync();

    /// Runs the attempts in worker processes. Returns false if the supervisor stopped the run,
    /// which is then over: `on_sample` has been given what is known of unfinished samples.
    bool run_locally(const Supervisor& supervisor);

    /// One for each radius.
    [[nodiscard]] const std::vector<Tally>& tallies() const { return tallies_; }
    /// Of the samples that are finished.
    [[nodiscard]] const ClassTally& classes() const { return classes_; }
    /// The queries whose answers came from the results file.
    [[nodiscard]] int resumed() const { return resumed_; }
    /// An estimate, once there is something to go by.
    [[nodiscard]] std::optional<double> seconds_left() const;

private:
    /// One radius of one sample.
    struct Slot {
        std::optional<Record> record;
        bool had_short_try = false;
        /// A stored verdict that is asked again for its proof. It stands if that comes to nothing.
        std::optional<Record> unproven;
    };
    /// A sample that has been started and is not finished. It has at most one attempt at a time.
    struct OpenSample {
        std::vector<Slot> slots;
        std::optional<int> predicted;
        bool has_full_time = false;
        /// Since it was last queued for a pass.
        double seconds = 0;
    };

    void resume(int index);
    [[nodiscard]] bool lacks_proof(const Record& stored) const;
    [[nodiscard]] std::filesystem::path proof_named_by(const Record& record) const;
    /// The position whose verdict a record has: its own, unless it is implied.
    [[nodiscard]] int source_of(const Record& record) const;
    [[nodiscard]] Record record_of(const Attempt& attempt, Result result) const;
    OpenSample& open(int index);
    void keep(OpenSample& sample, int radius, Record record, bool is_new);
    void draw_conclusions(OpenSample& sample);
    void requeue(int index);
    void close(int index);
    [[nodiscard]] static std::vector<int> radii_to_try(const OpenSample& sample);

    const Study& study_;
    /// With the threads that each query gets.
    Options options_;
    /// How many attempts run at once.
    int jobs_ = 1;
    SampleVisitor on_sample_;
    double seconds_spent_;
    std::optional<double> short_try_;
    std::optional<ResultsFile> results_;
    std::optional<QueryFolder> witnesses_;
    std::optional<QueryFolder> proofs_;

    std::map<int, OpenSample> open_;
    /// Samples in the middle of a pass, which go first; then those not yet tried; then hard ones.
    std::deque<int> continuing_;
    std::deque<int> fresh_;
    std::deque<int> hard_;

    std::vector<Tally> tallies_;
    ClassTally classes_;
    int resumed_ = 0;
    Forecast forecast_;
};

}  // namespace partita
