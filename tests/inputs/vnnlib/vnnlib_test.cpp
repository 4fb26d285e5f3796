#include <fmt/core.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <array>
#include <cfenv>
#include <cmath>
#include <functional>
#include <random>
#include <tuple>

#include "inputs/vnnlib/parse.hpp"
#include "partita/error.hpp"

namespace partita {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

const std::string declared =
    "(declare-const X_0 Real)(declare-const X_1 Real)"
    "(declare-const Y_0 Real)(declare-const Y_1 Real)\n";
const std::string boxed = declared + "(assert (and (<= -3 X_0 3) (<= -3 X_1 3)))\n";

/// A model whose outputs are always 0.5 and 2.
Model model_of(std::vector<Port> inputs = {{"in", {1, 2}}}, int size = 2, Tail tail = Tail::none) {
    Model model{.graph = graph_with_input(size),
                .inputs = std::move(inputs),
                .outputs = {{"out", {1, 2}}},
                .tail = tail};
    model.graph.layers.push_back({.bias = {0.5, 2}});
    return model;
}

Model ending_in(Tail tail) { return model_of({{"in", {1, 2}}}, 2, tail); }

UnsafeSet read(const std::string& text, const Model& model = model_of()) {
    return vnnlib::parse(text, "p.vnnlib", {{"", Network(model)}}, vnnlib::IfEmpty::accept);
}

std::string asserting(const std::string& formula) { return boxed + "(assert " + formula + ")"; }

Conjunction conjunction_of(const std::string& formula, const Model& model = model_of()) {
    return read(asserting(formula), model).cases.at(0).conjunctions.at(0);
}

std::string refusal(const std::string& text, const Model& model = model_of()) {
    try {
        read(text, model);
    } catch (const InputError& error) {
        return error.what();
    }
    return "accepted";
}

std::string repeated(const std::string& text, int count) {
    std::string all;
    while (count-- > 0) {
        all += text;
    }
    return all;
}

/// X_0, X_1, Y_0 and Y_1.
using Point = std::array<double, 4>;

bool contains(const UnsafeSet& unsafe, const Point& point) {
    const auto holds = [&](const Constraint& constraint) {
        double margin = constraint.constant;
        for (const Coefficient& term : constraint.inputs) {
            margin += term.value * point.at(term.index);
        }
        for (const Coefficient& term : constraint.outputs) {
            margin += term.value * point.at(2 + term.index);
        }
        return constraint.strict ? margin > 0 : margin >= 0;
    };
    for (const UnsafeCase& part : unsafe.cases) {
        const auto within = [&](int i) {
            return part.region.lower[i] <= point[i] && point[i] <= part.region.upper[i];
        };
        for (const Conjunction& all : part.conjunctions) {
            if (within(0) && within(1) && std::all_of(all.begin(), all.end(), holds)) {
                return true;
            }
        }
    }
    return false;
}

/// Random text together with its meaning, which is exact on small whole numbers.
template <typename Value>
struct Random {
    std::string text;
    std::function<Value(const Point&)> at;
};

Random<double> random_term(std::mt19937& random, int depth) {
    const int number = static_cast<int>(random() % 7) - 3;
    const unsigned kind = random() % (depth == 0 ? 3 : 7);
    if (kind == 0) {
        return {std::to_string(number), [=](const Point&) { return number; }};
    }
    if (kind <= 2) {
        const unsigned i = random() % 4;
        return {fmt::format("{}_{}", "XY"[i / 2], i % 2), [=](const Point& p) { return p[i]; }};
    }
    const Random<double> a = random_term(random, depth - 1);
    if (kind == 3) {
        return {fmt::format("(* {} {})", a.text, number),
                [=](const Point& p) { return a.at(p) * number; }};
    }
    if (kind == 4) {
        return {fmt::format("(/ (- {}) 2.0)", a.text),
                [=](const Point& p) { return -a.at(p) / 2; }};
    }
    const Random<double> b = random_term(random, depth - 1);
    const int sign = kind == 5 ? 1 : -1;
    return {fmt::format("({} {} {} 1)", kind == 5 ? '+' : '-', a.text, b.text),
            [=](const Point& p) { return a.at(p) + sign * (b.at(p) + 1); }};
}

Random<bool> random_formula(std::mt19937& random, int depth) {
    if (depth == 0 || random() % 5 == 0) {
        const Random<double> a = random_term(random, 2);
        const Random<double> b = random_term(random, 1);
        const unsigned kind = random() % 6;
        return {fmt::format("({} {} {})", std::array{"<", "<=", ">", ">=", "==", "!="}[kind],
                            a.text, b.text),
                [=](const Point& p) {
                    const double d = a.at(p) - b.at(p);
                    return std::array{(d < 0), d <= 0, (d > 0), d >= 0, d == 0, d != 0}[kind];
                }};
    }
    const Random<bool> a = random_formula(random, depth - 1);
    const Random<bool> b = random_formula(random, depth - 1);
    const unsigned kind = random() % 4;
    if (kind == 3) {
        return {fmt::format("(not {})", a.text), [=](const Point& p) { return !a.at(p); }};
    }
    return {fmt::format("({} {}{})", std::array{"and", "or", "=>"}[kind], a.text, b.text),
            [=](const Point& p) {
                const bool first = a.at(p);
                const bool second = b.at(p);
                return std::array{first && second, first || second, !first || second}[kind];
            }};
}

TEST(Vnnlib, RandomFormulasKeepTheirMeaningAtEveryPointTried) {
    std::mt19937 random(1);
    int unsafe_points = 0;
    for (int round = 0; round < 400; ++round) {
        const Random<bool> formula = random_formula(random, 4);
        const UnsafeSet unsafe = read(asserting(formula.text));
        for (int trial = 0; trial < 50; ++trial) {
            Point point{};
            std::generate(point.begin(), point.end(),
                          [&] { return static_cast<int>(random() % 7) - 3; });
            ASSERT_EQ(contains(unsafe, point), formula.at(point)) << formula.text;
            unsafe_points += formula.at(point) ? 1 : 0;
        }
    }
    EXPECT_NEAR(unsafe_points, 10'000, 3'000);
}

TEST(Vnnlib, AFileCutOffInsideACommandIsRefused) {
    const std::string text = asserting("(or (and (>= Y_0 1.5) (< X_1 2)) (= Y_1 (- 2)))");
    for (std::size_t size = boxed.size() + 1; size < text.size(); ++size) {
        EXPECT_THAT(refusal(text.substr(0, size)), HasSubstr("never closed")) << size;
    }
}

TEST(Vnnlib, ConjunctionsWithTheSameBoxShareACase) {
    const UnsafeSet unsafe =
        read(asserting("(or (and (<= X_0 0) (>= Y_0 1)) (>= Y_0 2) (and (>= 0.0 X_0) (>= Y_1 3)) "
                       "(and (<= X_0 5) (>= Y_1 4)))"));
    ASSERT_EQ(unsafe.cases.size(), 2);
    EXPECT_THAT(unsafe.cases[0].region.upper, ElementsAre(0, 3));
    EXPECT_THAT(unsafe.cases[1].region.upper, ElementsAre(3, 3));
    EXPECT_EQ(unsafe.cases[0].conjunctions.size(), 2);
    EXPECT_EQ(unsafe.cases[1].conjunctions.size(), 2);
}

TEST(Vnnlib, AnEmptyBoxIsDroppedWithANotice) {
    const UnsafeSet unsafe = read(asserting("(or (> X_1 3) (>= Y_0 1))"));
    EXPECT_EQ(unsafe.cases.size(), 1);
    EXPECT_THAT(unsafe.notices, ElementsAre(HasSubstr("no value of X_1")));
}

TEST(Vnnlib, TwoDecimalsThatRoundToOneDoubleLeaveRoomBetweenThem) {
    EXPECT_EQ(read(asserting("(< 0.1 X_0 0.100000000000000001)")).cases.size(), 1);
    EXPECT_THAT(read(asserting("(and (> X_0 0.1) (<= X_0 0.1))")).cases, IsEmpty());
    EXPECT_THAT(read(asserting("(and (> X_0 (- 0.1)) (<= X_0 (- 0.1)))")).cases, IsEmpty());
    EXPECT_THAT(read(asserting("(and (> X_0 0.5) (<= X_0 0.50))")).cases, IsEmpty());
}

TEST(Vnnlib, AStrictOrRoundedBoundWidensTheBoxAndStaysAConstraint) {
    const UnsafeCase strict = read(asserting("(< X_0 1)")).cases.at(0);
    EXPECT_EQ(strict.region.upper[0], 1);
    EXPECT_THAT(strict.conjunctions.at(0), ElementsAre(Constraint{{{0, -1}}, {}, 1, true}));

    // The double nearest to a third is below it.
    const double above = std::nextafter(1.0 / 3, 1.0);
    const UnsafeSet third = read(asserting("(<= (* 3 X_0) 1)"));
    EXPECT_EQ(third.cases.at(0).region.upper[0], above);
    EXPECT_TRUE(contains(third, {1.0 / 3}));
    EXPECT_FALSE(contains(third, {above}));
}

TEST(Vnnlib, ArithmeticIsExact) {
    EXPECT_THAT(conjunction_of("(>= (+ (* 1e30 Y_0) Y_0 (* -1e30 Y_0)) (- (+ 1e30 2) 1e30))"),
                ElementsAre(Constraint{{}, {{0, 1}}, -2}));
    EXPECT_THAT(conjunction_of(
                    "(>= (* 1e-200 1e-200 Y_1 1e300 1e100) (* 1e20 (- 1.00000000000000000001 1)))"),
                ElementsAre(Constraint{{}, {{1, 1}}, -1}));
    EXPECT_THAT(conjunction_of("(= (+ 0.1 0.2) 0.3)"), IsEmpty());
    EXPECT_TRUE(contains(read(asserting("(and (>= X_0 0.1) (<= (* 10 X_0) 1))")), {0.1}));
}

double parse_towards(int direction, const char* literal) {
    std::fesetround(direction);
    const double value = std::strtod(literal, nullptr);
    std::fesetround(FE_TONEAREST);
    return value;
}

TEST(Vnnlib, AConstantIsRoundedUpForProofsAndDownForWitnesses) {
    for (const char* literal :
         {"0.1", "-0.30000000000000004", "9007199254740993", "9007199254740995", "+.5E-7", "12.",
          "1e+300", "0e99999999999999999999", "-5e-324", "3e-324", "1.5e-310", "-0.375"}) {
        const Constraint read = conjunction_of(fmt::format("(> (+ Y_0 {}) 0)", literal)).at(0);
        EXPECT_EQ(read.constant, parse_towards(FE_UPWARD, literal)) << literal;
        EXPECT_EQ(read.constant - read.constant_step, parse_towards(FE_DOWNWARD, literal))
            << literal;
        EXPECT_TRUE(read.strict);
    }
}

TEST(Vnnlib, CoefficientsAreExactIfScalingCanMakeThemSoAndOtherwiseCarryTheirError) {
    const Constraint scaled = conjunction_of("(>= (* 0.1 (- Y_0 Y_1)) 0.2)").at(0);
    EXPECT_EQ(scaled, (Constraint{{}, {{0, 0.1}, {1, -0.1}}, -0.2}));
    EXPECT_EQ(scaled.coefficient_error + scaled.constant_step, 0);
    // The doubles are off by 5.55e-18 and 1.11e-17.
    EXPECT_THAT(conjunction_of("(>= (* 0.1 Y_0) (* 0.3 Y_1))").at(0).coefficient_error,
                testing::AllOf(testing::Gt(1.67e-17), testing::Lt(1e-16)));
}

/// A 2.0 query on `model_of()`, whose inputs lie in [-1e5, 1e5] or as near as the type allows.
std::string typed(const std::string& type, const std::string& formula) {
    return fmt::format(
        "(vnnlib-version <2.0>)(declare-network f (declare-input X {0} [2]) (declare-output Y {0} "
        "[2]))"
        "(assert (and (<= -1e5 X[0] 1e5) (<= -1e5 X[1] 1e5)))(assert {1})",
        type, formula);
}

double typed_constant(const std::string& type, const std::string& term) {
    return -read(typed(type, "(>= Y[0] " + term + ")"))
                .cases.at(0)
                .conjunctions.at(0)
                .at(0)
                .constant;
}

double typed_bound(const std::string& type, const std::string& term) {
    return read(typed(type, "(<= X[0] " + term + ")")).cases.at(0).region.upper[0];
}

TEST(Vnnlib, ALiteralIsRoundedOnceToItsElementType) {
    const std::vector<std::tuple<std::string, std::string, double>> cases = {
        {"float32", "0.7", 0.7F},
        {"float", "-0.1", -0.1F},
        {"float64", "0.7", 0.7},
        {"float16", "0.1", 0x1.998p-4},
        {"bfloat16", "0.1", 0x1.9ap-4},
        // Ties go to the even neighbour. As doubles, the numbers beside them would be ties too.
        {"float16", "2049", 2048},
        {"float16", "2051", 2052},
        {"float16", "2049.00000000000000000001", 2050},
        {"bfloat16", "258.99999999999999999999", 258},
        {"float32", "1.000000059604644775390625", 1},
        {"float32", "1.000000059604644775390625000001", 1 + 0x1p-23},
        {"float16", "0.00000004", 0x1p-24},
        {"float32", "-1e-45", -0x1p-149},
        {"float32", "7e-46", 0},
        {"float64", "5e-324", 0x1p-1074},
        {"float64", "0." + std::string(400, '0') + "1", 0},
        {"float16", "65519.9", 65504},
        {"float16", "65521", 65521},
        {"float32", "(+ 0.1 0.6)", 0.1F + 0.6F},
        {"float32", "(- (* 0.1 0.1 7))", -(0.1F * 0.1F * 7)},
        {"float32", "(- 16777216 -1 16777216)", 0},
        {"float64", "(+ 0.1 0.2)", 0.1 + 0.2},
        {"real", "(- 16777216 -1 16777216)", 1},
    };
    for (const auto& [type, term, expected] : cases) {
        EXPECT_EQ(typed_constant(type, term), expected) << type << ' ' << term;
        EXPECT_EQ(typed_bound(type, term), expected) << type << ' ' << term;
    }
    EXPECT_EQ(typed_bound("real", "0.7"), 0.7);
}

TEST(Vnnlib, RandomLiteralsAreTheFloatsThatTheCLibraryReads) {
    std::mt19937_64 random(1);
    for (int round = 0; round < 300; ++round) {
        const std::string literal =
            fmt::format("{}0.{}e-{}", round % 2 == 0 ? "" : "-", random(), random() % 48);
        const double expected = std::strtof(literal.c_str(), nullptr);
        EXPECT_EQ(typed_constant("float32", literal), expected) << literal;
        EXPECT_EQ(typed_bound("float32", literal), expected) << literal;
    }
}

TEST(Vnnlib, EachComparisonHasTheTypeOfItsOwnVariables) {
    const UnsafeCase unsafe =
        read(
            "(declare-network f (declare-input X float16 [2]) (declare-output Y float32 [2]))"
            "(assert (and (== X[0] 0.1) (== X[1] 0) (>= Y[0] 0.1) (>= (* 0.1 Y[1]) X[0])))")
            .cases.at(0);
    EXPECT_EQ(unsafe.region.upper[0], 0x1.998p-4);
    EXPECT_THAT(unsafe.conjunctions.at(0),
                ElementsAre(Constraint{{}, {{0, 1}}, -0.1F}, Constraint{{{0, -1}}, {{1, 0.1F}}}));
}

TEST(Vnnlib, SpacesAndCommentsBetweenTheTokensOfVersion2ChangeNothing) {
    // An underscore is a place where a space is needed.
    const std::string tokens =
        "(vnnlib-version <2.0> ) (declare-network f (declare-input X _ real [ 1 , 2 ] ) "
        "(declare-output Y _ real [ ] ) ) (assert ( and ( >= X [ 0 , 0 ] -1.5 ) ( <= X [ 0 , 0 ] 2 "
        ") "
        "( == -3 X [ 0 , 1 ] ) ( < ( - Y ) ( + 1 -2 ( * 4 X [ 0 , 1 ] ) ( - -8 ) ( - Y -16 ) ) ) ) "
        ")";
    Model model = model_of();
    model.outputs = {{"Y", {}}, {"second", {}}};
    for (const std::string gap : {" ", "", "\t\n", ";]) [( \"\n"}) {
        std::string text;
        for (const char c : tokens) {
            text += c == ' ' ? gap : std::string(1, c == '_' ? ' ' : c);
        }
        const UnsafeCase unsafe = read(text, model).cases.at(0);
        EXPECT_THAT(unsafe.region.lower, ElementsAre(-1.5, -3)) << text;
        EXPECT_THAT(unsafe.region.upper, ElementsAre(2, -3));
        EXPECT_THAT(unsafe.conjunctions.at(0),
                    ElementsAre(Constraint{{{1, 4}}, {{0, 2}}, 23, true}));
    }
}

TEST(Vnnlib, ARefusalNamesThePlaceAndTheCause) {
    const std::vector<std::pair<std::string, std::string>> cases = {
        {asserting("(>= Y_0 Z)"), "p.vnnlib: line 3, column 17: \"Z\" is not declared"},
        {asserting("(>= Y_0 \x1b[2J]0)"), R"("\x1b[2J]" is not declared)"},
        {asserting("(>= (* X_0 Y_0) 1)"), "non-linear"},
        {asserting("(>= (/ 1 X_0) 1)"), "non-linear"},
        {asserting("(>= (/ X_0 (- 1 1)) 1)"), "divides by zero"},
        {asserting("(>= (abs Y_0) 1)"), "\"abs\" is not supported"},
        {asserting("(let ((a 1)) (>= Y_0 a))"), "\"let\" is not supported"},
        {asserting("(>= Y_0)"), "at least 2 arguments, but has 1"},
        {asserting("(>= Y_0 1,5)"), "\"1,5\" is not a decimal number"},
        {asserting("(>= Y_0 1e-400)"), "range of double"},
        {asserting("(>= (* 1e-200 1e-200 Y_0) 0)"), "range of double"},
        {asserting("(>= (* 1e200 1e200 Y_0) 0)"), "range of double"},
        {boxed + ")", "line 3, column 1: this parenthesis closes nothing"},
        {boxed + "(check-sat)(assert true)", "after `check-sat`"},
        {boxed + "(push 1)", "\"push\" is not supported"},
        {declared, "has no assertion"},
        {declared + "(assert (and (<= 0 X_0 1) (or (<= 0 X_1 1) (>= X_1 2))))", "X_1 has no upper"},
        {"(declare-const X_0 Real)(assert (<= 0 X_0 1))", "declares 1 inputs, but the model has 2"},
        {"(declare-const Y_2 Real)", "last output is Y_1"},
        {"(declare-const X_0 Int)", "\"Int\" is not supported"},
        {asserting("(<= X_0 1-2)"), "\"1-2\" is not a decimal number"},
        {typed("real", "(<= X[0] 1-2)"), "\"-2\" cannot follow \"1\" without a space"},
        {typed("real", "(<= X[0] (-1 X[1]))"), "\"-1\" is not supported"},
        {typed("real", "(<= X[0,] 1)"), "whole numbers"},
        {typed("real", "(<= X[0 1] 1)"), "whole numbers"},
        {typed("int32", "true"), "\"int32\" is not supported"},
        {"(vnnlib-version <3.0>)", "version \"<3.0>\""},
    };
    for (const auto& [text, cause] : cases) {
        EXPECT_THAT(refusal(text), HasSubstr(cause));
    }
}

TEST(Vnnlib, WhatIsOverALimitIsRefusedBeforeItIsBuilt) {
    const std::string choice = "(assert (or (>= Y_0 1) (>= Y_1 1)))";
    EXPECT_THAT(refusal(boxed + repeated(choice, 2000)), HasSubstr("limit of 1000000"));
    EXPECT_THAT(refusal(boxed + repeated(choice, 19)), HasSubstr("limit of 512 MiB"));
    EXPECT_THAT(refusal(asserting("(or false (and " + repeated("(<= X_0 1)", 10'000) +
                                  repeated("(or (<= X_1 1) (<= X_1 2))", 16) + "))")),
                HasSubstr("limit of 512 MiB"));
    EXPECT_THAT(refusal(repeated("(", 100'000)), HasSubstr("limit of 1000 levels"));
    EXPECT_THAT(refusal(asserting("(>= Y_0 (* " + repeated("1e300 ", 100) + "))")),
                HasSubstr("limit of 8192 bits"));
    EXPECT_EQ(refusal(asserting(repeated("(not ", 990) + "(>= Y_0 1)" + repeated(")", 990))),
              "accepted");
}

TEST(Vnnlib, TheTailIsKeptForWhatDoesNotSurviveDroppingIt) {
    for (const Tail tail : {Tail::softmax, Tail::log_softmax, Tail::sigmoid}) {
        EXPECT_THAT(conjunction_of("(> Y_1 Y_0)", ending_in(tail)),
                    ElementsAre(Constraint{{}, {{0, -1}, {1, 1}}, 0, true}));
    }
    const std::string gap = asserting("(>= (- Y_0 Y_1) 0.1)");
    EXPECT_TRUE(read(gap, ending_in(Tail::softmax)).is_after_tail);
    EXPECT_TRUE(read(gap, ending_in(Tail::sigmoid)).is_after_tail);
    EXPECT_FALSE(read(gap, ending_in(Tail::log_softmax)).is_after_tail);
    EXPECT_TRUE(read(asserting("(>= Y_0 -1)"), ending_in(Tail::log_softmax)).is_after_tail);
    EXPECT_THAT(refusal(asserting("(>= Y_0 0)"), ending_in(Tail::log_softmax)),
                HasSubstr("LogSoftmax"));
    EXPECT_THAT(refusal(asserting("(>= Y_0 1)"), ending_in(Tail::sigmoid)), HasSubstr("Sigmoid"));
}

TEST(Vnnlib, AThresholdOnAProbabilityBecomesOneOnItsLogit) {
    for (const double threshold : {-0.5, 0.1, 0.5, 0.9, 1.5}) {
        for (const bool above : {false, true}) {
            const std::string text =
                asserting(fmt::format("({} Y_1 {})", above ? ">=" : "<", threshold));
            const UnsafeSet sigmoid = read(text, ending_in(Tail::sigmoid));
            const UnsafeSet softmax = read(text, ending_in(Tail::softmax));
            for (int step = -64; step <= 64; ++step) {
                const double logit = step / 16.0;
                const bool expected = (1 / (1 + std::exp(-logit)) >= threshold) == above;
                EXPECT_EQ(contains(sigmoid, {0, 0, 7, logit}), expected) << text << logit;
                EXPECT_EQ(contains(softmax, {0, 0, 7, 7 + logit}), expected) << text << logit;
            }
        }
    }
}

const std::string two_tensors = R"((vnnlib-version <2.0>)
(declare-network f (declare-input B real [] "b") (declare-input A float32 [2, 3] "a")
                   (declare-output Y float32 [1,2]))
(assert (and (== A[0,0] A[0,1] A[0,2] 0) (== A[0,0] 0) (== A[0,1] 0) (== B 6)
             (== A[1,0] 3) (== A [1, 1] 4) (== A[1,2] 5))))";

TEST(Vnnlib, TensorsAreMatchedToTheModelAndFlattenedRowByRow) {
    const Model model = model_of({{"a", {1, 2, 3}}, {"b", {1}}}, 7);
    EXPECT_THAT(read(two_tensors, model).cases.at(0).region.lower,
                ElementsAre(0, 0, 0, 3, 4, 5, 6));
    EXPECT_THAT(read(two_tensors + "(assert (> A[1,1] 4))", model).notices,
                testing::Contains(HasSubstr("A[1,1]")));
    EXPECT_THAT(refusal(two_tensors + "(assert (> A[0,3] 4))", model), HasSubstr("shape [2,3]"));
    EXPECT_THAT(refusal(two_tensors + two_tensors, model), HasSubstr("declared before the first"));
    EXPECT_THAT(refusal(two_tensors, model_of({{"a", {3, 2}}, {"b", {1}}}, 7)),
                HasSubstr("has [3,2]"));
    EXPECT_THAT(
        refusal("(declare-network f (declare-input X real [2]) (declare-hidden H real [2] \"h\"))"),
        HasSubstr("no tensor of this name"));
}

}  // namespace
}  // namespace partita
