// Any bytes are either refused with an InputError, or give results that every report can show, or
// checks.

#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>

#include "partita/error.hpp"
#include "run/check/check_file.hpp"
#include "run/report/reports.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t length) {
    using namespace partita;
    const int descriptor = memfd_create("results", 0);
    if (write(descriptor, data, length) != static_cast<ssize_t>(length)) {
        std::abort();
    }
    const std::filesystem::path file = "/proc/self/fd/" + std::to_string(descriptor);
    try {
        if (length > 0 && data[0] == '{') {
            const MergedResults results = merge_results({&file, 1}, 10'000);
            for (const auto report : {html_report, junit_report, csv_report, markdown_report}) {
                report(results);
            }
        } else if (read_check_file(file).empty()) {
            std::abort();
        }
    } catch (const InputError&) {
        // A refusal is a right answer.
    }
    close(descriptor);
    return 0;
}
