// Any bytes are either refused with an InputError, or give samples and classes that fit the
// network.

#include "inputs/samples/csv.hpp"

#include <array>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <functional>

#include "files/text.hpp"
#include "inputs/samples/feature_table.hpp"
#include "partita/error.hpp"

namespace {

using namespace partita;

constexpr int classes = 3;

void require(bool fact) {
    if (!fact) {
        std::abort();
    }
}

void check(const std::vector<int>& labels) {
    for (const int label : labels) {
        require(label >= 0 && label < classes);
    }
}

void read_samples(const std::string& text, const samples::Expectation& expected) {
    const int inputs = expected.inputs;
    const samples::SampleContents read = samples::parse_csv_samples(text, "f", expected);
    require(!read.rows.empty() && read.values.size() == std::ssize(read.rows) * inputs);
    require(read.labels.empty() || read.labels.size() == read.rows.size());
    check(read.labels);
    for (const double value : read.values.read(0, read.values.size())) {
        require(std::isfinite(value));
    }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t length) {
    const samples::Classes named(classes, {"no", "yes", "may be"});
    const std::vector<std::string> columns{"b", "a"};
    const auto read_features = [&](const std::string& text, int per_input) {
        std::vector<std::string> notices;
        const auto lists =
            samples::parse_feature_table(text, "f", per_input, {columns}, notices).lists;
        require(std::ssize(lists) == per_input && lists.front().size() == lists.back().size());
    };
    const std::array<std::function<void(const std::string&)>, 9> readers{
        [&](auto& text) {
            check(samples::parse_csv_classes(text, "f", samples::Classes(classes)).classes);
        },
        [&](auto& text) { check(samples::parse_csv_classes(text, "f", named).classes); },
        [&](auto& text) {
            read_samples(text, {1, samples::Classes(classes)});
        },
        [&](auto& text) {
            read_samples(text, {4, samples::Classes(classes)});
        },
        [&](auto& text) {
            read_samples(text, {2, named, true, columns});
        },
        [&](auto& text) {
            read_samples(text, {2, named, true, {}, "c"});
        },
        [&](auto& text) {
            read_samples(text, {3, named, true, {}, "", {{"a", {1}}, {"b", {2}}}});
        },
        [&](auto& text) { read_features(text, 1); },
        [&](auto& text) { read_features(text, 2); }};
    for (const auto& read : readers) {
        try {
            read(decode_text({data, data + length}, "f"));
        } catch (const InputError&) {
            // A refusal is a right answer.
        }
    }
    return 0;
}
