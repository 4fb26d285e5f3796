// A float64 witness, made by hand, through each form in which a run keeps or writes one.

#include <gtest/gtest.h>

#include <cstring>
#include <filesystem>

#include "files/read_file.hpp"
#include "partita/error.hpp"
#include "run/results/json_lines.hpp"
#include "run/results/packed_floats.hpp"
#include "run/results/result_file.hpp"
#include "run/results/witness_file.hpp"
#include "run/sample_run.hpp"
#include "run/workers/worker_pool.hpp"

namespace partita {
namespace {

/// Halfway between two float32 values.
constexpr double between = 0.5 + 0x1p-25;

Result float64_violation() { return {.status = Status::violated, .witness = {between, 1}}; }

Network tent() { return load_network(PARTITA_SOURCE_DIR "/tests/cases/tent.onnx"); }

/// The values that end a .npy file of two.
template <class Float>
std::vector<Float> last_two(const std::string& npy) {
    std::vector<Float> values(2);
    std::memcpy(values.data(), npy.data() + npy.size() - 2 * sizeof(Float), 2 * sizeof(Float));
    return values;
}

TEST(Float64Witness, ComesBackFromAWorker) {
    const auto solver = [](const Attempt&, const Reporter&) { return float64_violation(); };
    EXPECT_EQ(run_in_worker(solver, {}).value().witness, (std::vector{between, 1.0}));
}

TEST(Float64Witness, HasEveryDigitInAResultFile) {
    const Network network = tent();
    const Property property = load_property(PARTITA_SOURCE_DIR "/tests/cases/tie.vnnlib", network);
    // 2^-25 is 0.0000000298023223876953125.
    EXPECT_TRUE(result_file_text(network, property, float64_violation())
                    .starts_with("sat\n((X_0 0.5000000298023224)\n (X_1 1.0)\n"));
}

TEST(Float64Witness, LeavesAFloat32OneAsItWas) {
    const Record record{.result = {.status = Status::violated, .witness = {0.5F, 1}},
                        .sample = {0, 0}};
    EXPECT_EQ(stored_line(record).find("float64"), std::string::npos);
    const std::string npy = witness_npy(record.result, std::vector<std::int64_t>{2});
    EXPECT_NE(npy.find("'<f4'"), std::string::npos);
    EXPECT_EQ(last_two<float>(npy), (std::vector{0.5F, 1.0F}));
}

TEST(Float64Witness, OfTheWrongSizeIsRefused) {
    EXPECT_THROW(unpack_floats<double>(pack_floats(std::vector{0.5F, 1.0F}), 2), InputError);
}

TEST(Float64Witness, IsSavedAndIsSavedAgainOnResuming) {
    std::string folder = testing::TempDir() + "partita-XXXXXX";
    ASSERT_NE(mkdtemp(folder.data()), nullptr);
    const Study study{.network = tent(),
                      .samples = {.count = 1,
                                  .input =
                                      [](int) {
                                          return std::vector{0.5, 0.5};
                                      }},
                      .pattern = {.radii = {1}},
                      .selected = {0}};
    const Request request{.witness_dir = folder, .results = folder + "/results.jsonl"};
    for (const bool is_resumed : {false, true}) {
        std::vector<double> reported;
        SampleRun run(study, request, [&](std::span<const Record> records) {
            reported = records[0].result.witness;
        });
        if (!is_resumed) {
            run.finish(run.next().value(), float64_violation());
        }
        EXPECT_EQ(reported, (std::vector{between, 1.0}));
        const std::string npy = read_file(folder + "/0.npy", 1000);
        EXPECT_NE(npy.find("'<f8'"), std::string::npos);
        EXPECT_EQ(last_two<double>(npy), reported);
        std::filesystem::remove(folder + "/0.npy");
    }
    std::filesystem::remove_all(folder);
}

}  // namespace
}  // namespace partita
