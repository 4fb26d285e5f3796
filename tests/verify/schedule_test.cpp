// The turns that contenders get, shown with ones that only count work and state bounds.

#include "verify/schedule.hpp"

#include <gtest/gtest.h>

#include <atomic>
#include <thread>

#include "graph/threads.hpp"
#include "graph/work.hpp"
#include "partita/partita.hpp"
#include "tests/support/random_networks.hpp"

namespace partita::testing {
namespace {

/// A problem with one goal, whose bound is 1.
class TakingTurns : public ::testing::Test {
protected:
    TakingTurns() { ledger_.prove(0, {1}, Stage::bounds); }

    /// It counts its steps of a million units in `steps`, and proves `bound_after` each.
    static Contender stepping(int& steps, const std::function<double(int)>& bound_after) {
        return {[&steps, bound_after](Workspace& own) {
            while (own.ledger.is_open(0)) {
                count_work(1e6);
                own.ledger.prove(0, {bound_after(++steps)}, Stage::search);
                own.ledger.pause();
            }
        }};
    }

    static double never(int /*steps*/) { return 1; }

    Random random_{0};
    Network network_ = network_of(dense_graph({2, 2, 1}, random_));
    UnsafeSet unsafe_{.cases = {{unit_box(2), {{{.outputs = {{0, 1}}}}}}}};
    Options options_;
    Ledger ledger_{network_.model(), unsafe_, Aim::sign, options_, {}};
    Workspace work_{make_problem(network_.model().graph, unsafe_.cases[0]), options_, ledger_};
    int first_ = 0;
    int second_ = 0;
};

TEST_F(TakingTurns, OneThatGainsSteadilyLosesASixteenthToAnother) {
    const auto steady = [](int steps) { return 1 / std::sqrt(steps) - 1 / std::sqrt(999.5); };
    const std::int64_t before = work_done;
    Contender first = stepping(first_, steady);
    first.longest_step = 1e6;
    take_turns(work_, std::array{first, stepping(second_, never)});
    EXPECT_EQ(first_, 1000);
    EXPECT_NEAR(second_, 1000 / 16.0, 2);
    EXPECT_EQ(work_done - before, (first_ + second_) * 1'000'000);
    EXPECT_EQ(ledger_.result().status, Status::verified);
}

TEST_F(TakingTurns, InATinyProblemTheOtherGetsHalfAsMuch) {
    const auto steady = [](int steps) { return 1 / std::sqrt(steps) - 1 / std::sqrt(999.5); };
    take_turns(work_, std::array{stepping(first_, steady), stepping(second_, never)});
    EXPECT_EQ(first_, 1000);
    EXPECT_NEAR(second_, 500, 2);
}

TEST_F(TakingTurns, OneThatHasStalledSharesEvenly) {
    const auto sudden = [](int steps) { return steps < 1000 ? 1 : -1; };
    take_turns(work_, std::array{stepping(first_, never), stepping(second_, sudden)});
    EXPECT_NEAR(first_, 1000, 30);
    EXPECT_EQ(second_, 1000);
}

TEST_F(TakingTurns, OneWithLongStepsBeginsWhenTheOthersHaveEnded) {
    Contender slow = stepping(second_, [](int) { return -1; });
    slow.longest_step = infinity;
    take_turns(work_, std::array{Contender{[](Workspace&) {}}, slow});
    EXPECT_EQ(second_, 1);
}

TEST_F(TakingTurns, EndWithTheEssentialOnesAndDecideNothingByThat) {
    Contender endless = stepping(second_, never);
    endless.is_essential = false;
    const Contender doubtful{[](Workspace& own) {
        count_work(1e8);
        own.ledger.pause();
    }};
    take_turns(work_, std::array{doubtful, endless});
    EXPECT_GT(second_, 0);
    EXPECT_TRUE(ledger_.is_open(0));
    EXPECT_EQ(ledger_.result().status, Status::unknown);
}

TEST_F(TakingTurns, AFailureOfAnyReachesTheCaller) {
    const auto failing = [](int steps) { return steps < 50 ? 1 : throw std::bad_alloc(); };
    const std::array contenders{stepping(first_, never), stepping(second_, failing)};
    EXPECT_THROW(take_turns(work_, contenders), std::bad_alloc);
    first_ = second_ = 0;
    EXPECT_THROW(take_turns(work_, std::array{contenders[1], contenders[0]}), std::bad_alloc);
    EXPECT_GT(first_, 0);
}

TEST_F(TakingTurns, AllTasksOfAContenderWaitWhileAnotherHasItsTurn) {
    std::atomic<int> steps = 0;
    const Contender forked{[&](Workspace& whole) {
        whole.run_tasks(2, [&](int, Workspace& own) {
            for (; own.ledger.is_open(0); ++steps) {
                count_work(1e6);
                own.ledger.pause();
            }
        });
    }};
    const auto sudden = [](int own) { return own < 1000 ? 1 : -1; };
    with_threads(2, [&] { take_turns(work_, std::array{forked, stepping(second_, sudden)}); });
    EXPECT_EQ(second_, 1000);
    EXPECT_NEAR(steps, 1000, 50);
    EXPECT_EQ(ledger_.result().status, Status::verified);
}

TEST_F(TakingTurns, AFailedTaskStopsTheOthersButCutsNoLoopShort) {
    std::atomic<int> short_loops = 0;
    const auto task = [&](int index, Workspace& own) {
        if (index == 0) {
            std::this_thread::sleep_for(std::chrono::milliseconds(20));
            throw std::bad_alloc();
        }
        for (int more = 100; more > 0; more -= own.ledger.should_stop() ? 1 : 0) {
            std::atomic<int> calls = 0;
            parallel_for(8, [&](int, int) { ++calls; });
            short_loops += calls < 8 ? 1 : 0;
        }
    };
    EXPECT_THROW(with_threads(2, [&] { work_.run_tasks(2, task); }), std::bad_alloc);
    EXPECT_EQ(short_loops, 0);
    EXPECT_EQ(ledger_.result().status, Status::unknown);
}

TEST_F(TakingTurns, TasksShareTheirCountsAndTheTime) {
    with_threads(2, [&] {
        work_.run_tasks(6, [](int, Workspace& own) {
            const Ledger::Scope scope = own.ledger.begin(Step::cbc);
            own.ledger.count_nodes(7);
            std::this_thread::sleep_for(std::chrono::milliseconds(5));
        });
    });
    const Result result = ledger_.result();
    EXPECT_EQ(result.nodes, 42);
    EXPECT_GE(result.stage_seconds.milp, 0.005);
    EXPECT_LE(result.stage_seconds.milp, result.seconds);
}

TEST(Progress, IsReportedOnTheCallingThreadWhichMayThrow) {
    Random random(0);
    const Network network = network_of(dense_graph({4, 12, 12, 5}, random));
    const std::vector<double> scores = network.evaluate(std::vector(4, 0.5));
    const Query query{.input = std::vector(4, 0.5),
                      .label = static_cast<int>(std::ranges::max_element(scores) - scores.begin()),
                      .epsilon = 1};
    for (const int threads : {1, 2}) {
        std::vector<std::thread::id> callers;
        Options options{.method = Method::milp, .threads = threads};
        options.on_progress = [&](const Result&) { callers.push_back(std::this_thread::get_id()); };
        EXPECT_EQ(find_adversary(network, query, options).status, Status::optimal);
        EXPECT_GE(callers.size(), 2);
        EXPECT_EQ(std::ranges::count(callers, std::this_thread::get_id()), callers.size());

        options.on_progress = [](const Result& standing) {
            if (standing.activity == "MILP") {
                throw std::domain_error("enough");
            }
        };
        EXPECT_THROW(find_adversary(network, query, options), std::domain_error);
    }
}

}  // namespace
}  // namespace partita::testing
