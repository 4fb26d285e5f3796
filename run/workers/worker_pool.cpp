#include "run/workers/worker_pool.hpp"

#include <fmt/core.h>
#include <poll.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <vector>

#include "files/system_memory.hpp"
#include "graph/deadline.hpp"
#include "partita/error.hpp"
#include "run/workers/worker_process.hpp"
#include "verify/proof/drafts.hpp"

namespace partita {
namespace {

/// Short enough that a progress bar moves, and that a stop without a signal feels immediate.
constexpr double longest_wait_seconds = 0.1;

/// Most proofs are written sooner, and their verdicts are stored only once.
constexpr double seconds_before_early_verdict = 0.25;

/// A place for one attempt at a time. Its process is started when needed, and replaced when lost.
class Job {
public:
    [[nodiscard]] bool is_busy() const { return is_busy_; }
    [[nodiscard]] const Attempt& attempt() const { return attempt_; }
    [[nodiscard]] int descriptor() const { return process_ ? process_->descriptor() : -1; }

    [[nodiscard]] pid_t process_id() const { return process_->id(); }

    [[nodiscard]] double seconds_to_deadline() const {
        return is_busy_ && attempt_.timeout && !has_verdict()
                   ? *attempt_.timeout + grace_seconds - stopwatch_.seconds()
                   : std::numeric_limits<double>::infinity();
    }

    void start(const AttemptSolver& solver, const Attempt& attempt) {
        stopwatch_ = {};
        if (!process_) {
            process_ = std::make_unique<WorkerProcess>(solver);
        }
        attempt_ = attempt;
        is_busy_ = true;
        last_progress_ = {};
        early_verdict_due_ = {};
        process_->send(attempt);
    }

    /// Handles what the worker has sent, and returns the attempt's result if it has ended.
    std::optional<Result> read(const Supervisor& supervisor, Attachments* attachments) {
        for (WorkerMessage& message : process_->receive()) {
            switch (message.kind) {
                case WorkerMessage::Kind::progress:
                    supervisor.on_standing(message.result);
                    last_progress_ = std::move(message.result);
                    early_verdict_due_ =
                        has_verdict() ? Deadline(seconds_before_early_verdict) : Deadline();
                    break;
                case WorkerMessage::Kind::notice:
                    supervisor.on_notice(message.text);
                    break;
                case WorkerMessage::Kind::attachment:
                    if (attachments != nullptr) {
                        (*attachments)[message.text] = std::move(message.attached);
                    }
                    break;
                case WorkerMessage::Kind::answer:
                    is_busy_ = false;
                    return std::move(message.result);
                case WorkerMessage::Kind::failure:
                    return cut_short(Status::error, message.text);
                case WorkerMessage::Kind::bad_input:
                    throw InputError(message.text);
            }
        }
        if (process_->has_ended()) {
            if (is_busy_) {
                return cut_short(Status::error, process_->cause_of_death());
            }
            process_.reset();
        }
        return std::nullopt;
    }

    /// Ends the worker, and returns its last bracket. That has no verdict, unless only its proof
    /// was left to write.
    Result cut_short(Status status, const std::string& reason) {
        const bool keeps_verdict = has_verdict();
        Result result = std::move(last_progress_);
        if (keeps_verdict) {
            result.proof_notice = reason;
        } else {
            result.status = status;
            result.reason = reason;
            result.decided_by.reset();
        }
        result.activity.clear();
        result.seconds = stopwatch_.seconds();
        process_.reset();
        is_busy_ = false;
        return result;
    }

    void tell_early_verdict(const AttemptQueue& queue) {
        if (is_busy_ && queue.on_early_verdict && early_verdict_due_.passed()) {
            early_verdict_due_ = {};
            queue.on_early_verdict(attempt_, last_progress_);
        }
    }

    [[nodiscard]] bool has_verdict() const { return last_progress_.activity == writing_proof; }

private:
    std::unique_ptr<WorkerProcess> process_;
    Attempt attempt_;
    bool is_busy_ = false;
    Stopwatch stopwatch_;
    Result last_progress_;
    Deadline early_verdict_due_;
};

/// Stops the largest worker before the kernel has to.
class MemoryWatch {
public:
    [[nodiscard]] double seconds_to_next_look() const { return next_look_.seconds_left(); }

    void look(std::vector<Job>& jobs, const AttemptQueue& queue) {
        if (!next_look_.passed()) {
            return;
        }
        next_look_ = Deadline(longest_wait_seconds);
        Job* largest = nullptr;
        std::int64_t most = reserve;
        for (Job& job : jobs) {
            if (const auto held = job.is_busy() ? resident_bytes(job.process_id()) : 0;
                held > most) {
                largest = &job;
                most = held;
            }
        }
        if (largest == nullptr) {
            return;
        }
        const std::int64_t left = free_bytes(largest->process_id());
        next_look_ = next_look_.within(static_cast<double>(left) / fastest_growth /
                                       static_cast<double>(jobs.size()));
        if (left < reserve) {
            const std::string reason =
                fmt::format("out of memory: the query held {}, and only {} more was free",
                            describe_bytes(most), describe_bytes(left));
            queue.finish(largest->attempt(), largest->cut_short(Status::error, reason));
        }
    }

private:
    /// What must stay free. A worker that holds less is not the cause of a shortage.
    static constexpr std::int64_t reserve = std::int64_t{128} << 20;
    /// In bytes a second, more than a process can fill.
    static constexpr double fastest_growth = 8e9;

    Deadline next_look_{longest_wait_seconds};
};

/// Waits for a message, a signal or a deadline, and says which jobs have something to read.
std::vector<pollfd> wait_for_news(const std::vector<Job>& jobs, double seconds) {
    std::vector<pollfd> news;
    for (const Job& job : jobs) {
        news.push_back({.fd = job.descriptor(), .events = POLLIN});
        seconds = std::min(seconds, job.seconds_to_deadline());
    }
    poll(news.data(), news.size(), static_cast<int>(std::ceil(std::max(seconds, 0.0) * 1000)));
    return news;
}

/// Keeps the verdicts whose proofs are still being written. Returns false.
bool stop(std::vector<Job>& jobs, const AttemptQueue& queue) {
    for (Job& job : jobs) {
        if (job.is_busy() && job.has_verdict()) {
            queue.finish(job.attempt(), job.cut_short(Status::unknown, "the run was stopped"));
        }
    }
    return false;
}

}  // namespace

bool run_in_workers(const AttemptSolver& solver, int jobs, const AttemptQueue& queue,
                    const Supervisor& supervisor) {
    std::vector<Job> pool(std::max(jobs, 1));
    MemoryWatch memory;
    while (!supervisor.should_stop()) {
        memory.look(pool, queue);
        for (Job& job : pool) {
            if (const std::optional<Attempt> attempt =
                    job.is_busy() ? std::nullopt : queue.next()) {
                job.start(solver, *attempt);
            }
        }
        if (std::none_of(pool.begin(), pool.end(), std::mem_fn(&Job::is_busy))) {
            return true;
        }
        const std::vector<pollfd> news = wait_for_news(pool, memory.seconds_to_next_look());
        for (std::size_t i = 0; i < pool.size(); ++i) {
            Job& job = pool[i];
            // A slow callback can outlast a deadline, so a late job gets one more hearing.
            const bool is_late = job.seconds_to_deadline() <= 0;
            std::optional<Result> result = news[i].revents != 0 || is_late
                                               ? job.read(supervisor, queue.attachments)
                                               : std::nullopt;
            if (!result && is_late) {
                result = job.cut_short(Status::timeout, "the worker was stopped at its deadline");
            }
            // The signal that stops a run often reaches its workers too, which is no result.
            if (result && result->status == Status::error && supervisor.should_stop()) {
                return stop(pool, queue);
            }
            if (result) {
                queue.finish(job.attempt(), std::move(*result));
            }
            job.tell_early_verdict(queue);
        }
    }
    return stop(pool, queue);
}

std::optional<Result> run_in_worker(const AttemptSolver& solver, const Attempt& attempt,
                                    const Supervisor& supervisor, Attachments* attachments) {
    std::optional<Attempt> waiting = attempt;
    std::optional<Result> answer;
    const AttemptQueue queue{
        .next = [&] { return std::exchange(waiting, std::nullopt); },
        .finish = [&](const Attempt& /*attempt*/, Result result) { answer = std::move(result); },
        .attachments = attachments};
    run_in_workers(solver, 1, queue, supervisor);
    return answer;
}

}  // namespace partita
