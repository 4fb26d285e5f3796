// What the program's own tests cannot arrange: solvers that misbehave on cue, several threads, and
// results that come back in any order.

#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <thread>

#include "partita/error.hpp"
#include "run/sample_run.hpp"
#include "run/workers/cores.hpp"
#include "run/workers/worker_pool.hpp"

namespace partita {
namespace {

/// Reports a bracket under a verdict that it has not earned, and then does `mischief`.
Result run_misbehaving(const std::function<void()>& mischief, std::optional<double> timeout = {}) {
    const auto solver = [&](const Attempt& /*attempt*/, const Reporter& reporter) {
        reporter.progress({.status = Status::verified, .lower = -1, .upper = 2});
        mischief();
        return Result{.status = Status::verified};
    };
    return run_in_worker(solver, {.timeout = timeout}).value();
}

bool has_children() { return waitpid(-1, nullptr, WNOHANG) >= 0; }

TEST(Workers, AHangIsATimeoutWithTheLastBracket) {
    const Result result = run_misbehaving([] { pause(); }, 0.1);
    EXPECT_EQ(result.status, Status::timeout);
    EXPECT_EQ(result.lower, -1);
    EXPECT_EQ(result.upper, 2);
    EXPECT_EQ(result.reason, "the worker was stopped at its deadline");
    EXPECT_FALSE(has_children());
}

TEST(Workers, AnAbortIsAnErrorWithItsLastWords) {
    testing::internal::CaptureStdout();
    const Result result = run_misbehaving([] {
        std::puts("chatter");
        std::fflush(stdout);
        std::fputs("first\nAssertion failed\n", stderr);
        std::abort();
    });
    EXPECT_EQ(testing::internal::GetCapturedStdout(), "");
    EXPECT_EQ(result.status, Status::error);
    EXPECT_EQ(result.reason, "the worker was ended by signal 6 (Aborted): Assertion failed");
    EXPECT_EQ(result.upper, 2);
}

TEST(Workers, AnExitOrAnyExceptionIsAnError) {
    EXPECT_EQ(run_misbehaving([] { _exit(0); }).status, Status::error);
    EXPECT_EQ(run_misbehaving([] { throw 1; }).status, Status::error);
    EXPECT_EQ(run_misbehaving([] { throw std::logic_error("flaw"); }).reason, "flaw");
}

TEST(Workers, BadInputIsThrownInTheCaller) {
    EXPECT_THROW(run_misbehaving([] { throw InputError("bad"); }), InputError);
    EXPECT_FALSE(has_children());
}

TEST(Workers, ThreadsCanRunPoolsAtOnce) {
    const auto solver = [](const Attempt& attempt, const Reporter& /*reporter*/) {
        if (attempt.index % 2 == 1) {
            _exit(1);
        }
        return Result{.status = Status::violated,
                      .witness = std::vector<double>(100'000, attempt.index)};
    };
    const auto run_some = [&] {
        for (int index = 0; index < 10; ++index) {
            const Result result = run_in_worker(solver, {.index = index, .timeout = 20}).value();
            EXPECT_EQ(result.status, index % 2 == 1 ? Status::error : Status::violated);
            EXPECT_EQ(std::count(result.witness.begin(), result.witness.end(), index),
                      index % 2 == 1 ? 0 : 100'000);
        }
    };
    {
        const std::array threads{std::jthread(run_some), std::jthread(run_some),
                                 std::jthread(run_some)};
    }
    EXPECT_FALSE(has_children());
}

TEST(Workers, CoresAreSharedOut) {
    const int cores = share_cores(0, 0, 1).threads;
    EXPECT_EQ(share_cores(0, 0, 100'000).jobs, cores);
    EXPECT_EQ(share_cores(0, 0, 100'000).threads, 1);
    EXPECT_EQ(share_cores(0, cores, 100'000).jobs, 1);
    EXPECT_EQ(share_cores(8, 0, 3).jobs, 3);
}

/// A sample that is robust at the first `robust_radii` radii, and the seconds that each takes.
struct MadeUpSample {
    int robust_radii = 0;
    std::vector<double> seconds;

    [[nodiscard]] Status verdict(int radius) const {
        return radius < robust_radii ? Status::verified : Status::violated;
    }

    [[nodiscard]] Status answer(int radius, double timeout) const {
        return seconds[radius] <= timeout ? verdict(radius) : Status::timeout;
    }

    /// The verdict if it, or one that implies it, can be had in time.
    [[nodiscard]] Status best_answer(int radius, double timeout) const {
        const int step = radius < robust_radii ? 1 : -1;
        for (int other = radius; other >= 0 && other < std::ssize(seconds); other += step) {
            if (answer(other, timeout) == verdict(radius)) {
                return verdict(radius);
            }
        }
        return Status::timeout;
    }
};

TEST(SampleRun, AnyOrderOfResultsGivesAllThatMonotonicityAllows) {
    constexpr int count = 200;
    constexpr int radii = 6;
    constexpr double timeout = 60;
    std::mt19937 random(1);
    std::vector<MadeUpSample> samples(count);
    std::vector<int> selected;
    for (MadeUpSample& sample : samples) {
        sample.robust_radii = random() % (radii + 1);
        std::generate_n(std::back_inserter(sample.seconds), radii, [&] {
            return std::array{0.1, 30.0, 1000.0}[random() % 3];
        });
        selected.push_back(static_cast<int>(selected.size()));
    }
    std::vector<std::vector<Status>> reported(count);
    const auto report = [&](std::span<const Record> records) {
        for (const Record& record : records) {
            reported[record.index].push_back(record.result.status);
        }
    };
    const Study study{.network = load_network(PARTITA_SOURCE_DIR "/tests/cases/tent.onnx"),
                      .samples = {.count = count,
                                  .input =
                                      [](int /*index*/) {
                                          return std::vector{0.0, 0.0};
                                      }},
                      .pattern = {.radii = {1, 2, 3, 4, 5, 6}},
                      .selected = selected};

    SampleRun run(study, {.options = {.timeout = timeout}, .jobs = 8}, report);
    std::vector<Attempt> running;
    std::vector<bool> was_tried(count);
    while (true) {
        while (const auto attempt = running.size() < 8 ? run.next() : std::nullopt) {
            was_tried[attempt->index] = true;
            if (attempt->timeout == timeout) {
                ASSERT_EQ(std::count(was_tried.begin(), was_tried.end(), true), count);
            }
            running.push_back(*attempt);
        }
        if (running.empty()) {
            break;
        }
        std::swap(running[random() % running.size()], running.back());
        const Attempt done = running.back();
        running.pop_back();
        run.finish(done, {.status = samples[done.index].answer(done.radius, done.timeout.value())});
    }

    for (int radius = 0; radius < radii; ++radius) {
        int verified = 0;
        for (int index = 0; index < count; ++index) {
            const Status expected = samples[index].best_answer(radius, timeout);
            ASSERT_EQ(reported[index].size(), radii);
            EXPECT_EQ(reported[index][radius], expected);
            verified += expected == Status::verified ? 1 : 0;
        }
        EXPECT_EQ(run.tallies()[radius].answered(), count);
        EXPECT_EQ(run.tallies()[radius].verified(), verified);
    }
}

}  // namespace
}  // namespace partita
