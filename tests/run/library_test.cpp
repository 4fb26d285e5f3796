// The library refuses the same questions as the program does.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "partita/partita.hpp"

namespace partita {
namespace {

using testing::ElementsAre;

std::filesystem::path default_case(const char* name) {
    return std::filesystem::path(PARTITA_SOURCE_DIR) / "tests/cases/defaults" / name;
}

auto refuses_with(const char* word) {
    return testing::ThrowsMessage<InputError>(testing::HasSubstr(word));
}

TEST(Library, OneOutputNeedsALabelOrATolerance) {
    const Network price = load_network(default_case("price.onnx"));
    EXPECT_THAT([&] { verify(price, {.input = {2, 2}, .epsilon = 1}); }, refuses_with("tolerance"));
    EXPECT_EQ(verify(price, {.input = {2, 2}, .label = 1, .epsilon = 1}).status, Status::verified);
    EXPECT_EQ(verify(price, {.input = {2, 2}, .epsilon = 1, .tolerance = 1}).status,
              Status::violated);
}

TEST(Library, SeveralOutputTensorsAreNotOneRowOfClasses) {
    const Query query{.input = {2, 2}, .label = 0, .epsilon = 0.1};
    const std::filesystem::path file = default_case("two_heads.onnx");
    EXPECT_THAT([&] { verify(load_network(file), query); }, refuses_with("\"features\""));
    EXPECT_EQ(verify(load_network(file, {.output_name = "logits"}), query).status,
              Status::violated);
}

TEST(Library, ATrendOfTwoProbabilitiesIsAboutTheSecond) {
    const Network rising = load_network(default_case("rising.onnx"));
    const InputRegion square = load_region(default_case("square.vnnlib"), rising);
    EXPECT_EQ(verify(rising, monotonicity(rising, square, {.increasing = {0}})).status,
              Status::verified);
    EXPECT_EQ(verify(rising, monotonicity(rising, square, {.decreasing = {0}})).status,
              Status::violated);
}

TEST(Library, AnEmptyRegionIsAnErrorAndARegionIsNotExported) {
    const Network price = load_network(default_case("price.onnx"));
    EXPECT_THAT([&] { load_property(default_case("empty.vnnlib"), price); }, refuses_with("X_0"));
    const Property square = load_property(default_case("square.vnnlib"), price);
    EXPECT_THAT([&] { export_milp(price, square, testing::TempDir() + "region.lp"); },
                refuses_with("outputs"));
}

TEST(Library, ANetworkGivesTheNamesThatItsFileHas) {
    EXPECT_THAT(load_network(default_case("named.onnx")).input_names(),
                ElementsAre("income", "debt", "age"));
    EXPECT_THAT(load_network(default_case("worded.onnx")).class_labels(),
                ElementsAre("approve", "deny"));
}

}  // namespace
}  // namespace partita
