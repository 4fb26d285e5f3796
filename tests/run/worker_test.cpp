#include <gtest/gtest.h>
#include <unistd.h>

#include <csignal>

#include "run/workers/worker_pool.hpp"
#include "verify/proof/proof_writer.hpp"

namespace partita {
namespace {

/// Reports a verdict, and then never finishes its proof.
Result write_for_ever(const Attempt& /*attempt*/, const Reporter& reporter) {
    reporter.progress({.status = Status::verified, .upper = -1, .activity = writing_proof});
    for (;;) {
        pause();
    }
}

TEST(Workers, OneThatDiesWhileItWritesAProofKeepsItsVerdict) {
    for (const std::string activity : {writing_proof, "search"}) {
        const auto solver = [&](const Attempt& /*attempt*/, const Reporter& reporter) {
            reporter.progress({.status = Status::verified, .activity = activity});
            raise(SIGKILL);
            return Result();
        };
        const Result result = run_in_worker(solver, {}).value();
        EXPECT_EQ(result.status, activity == writing_proof ? Status::verified : Status::error);
        EXPECT_EQ(result.proof_notice.empty(), activity != writing_proof);
    }
}

TEST(Workers, AVerdictIsToldWhileItsProofIsWrittenAndOutlastsAStop) {
    std::optional<Attempt> waiting = Attempt{};
    std::vector<Result> told;
    const auto note = [&](const Attempt& /*attempt*/, const Result& result) {
        told.push_back(result);
    };
    const AttemptQueue queue{.next = [&] { return std::exchange(waiting, std::nullopt); },
                             .finish = note,
                             .on_early_verdict = note};
    EXPECT_FALSE(
        run_in_workers(write_for_ever, 1, queue, {.should_stop = [&] { return !told.empty(); }}));
    ASSERT_EQ(told.size(), 2U);
    EXPECT_EQ(told[0].status, Status::verified);
    EXPECT_EQ(told[1].status, Status::verified);
    EXPECT_EQ(told[1].proof_notice, "the run was stopped");
}

}  // namespace
}  // namespace partita
