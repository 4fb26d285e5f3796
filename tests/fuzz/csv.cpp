// Any bytes are either refused with an InputError, or give samples and classes that fit the
// network.

#include "inputs/samples/csv.hpp"

#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "files/text.hpp"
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

void read_samples(const std::string& text, int inputs) {
    const samples::SampleContents read =
        samples::parse_csv_samples(text, "f", {inputs, classes}, true);
    require(!read.rows.empty() && read.values.size() == std::ssize(read.rows) * inputs);
    require(read.labels.empty() || read.labels.size() == read.rows.size());
    check(read.labels);
    for (const double value : read.values.read(0, read.values.size())) {
        require(std::isfinite(value));
    }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t length) {
    for (const int inputs : {0, 1, 4}) {
        try {
            const std::string text = decode_text({data, data + length}, "f");
            if (inputs == 0) {
                check(samples::parse_csv_classes(text, "f", classes).classes);
            } else {
                read_samples(text, inputs);
            }
        } catch (const InputError&) {
            // A refusal is a right answer.
        }
    }
    return 0;
}
