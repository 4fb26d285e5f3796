#include "run/property_attempt.hpp"

#include "partita/partita.hpp"
#include "run/workers/cores.hpp"

namespace partita {

AnsweredProperty attempt_property(const std::filesystem::path& file, const Network& network,
                                  Options options, const Reporter& reporter,
                                  const Stopwatch& stopwatch) {
    const Property property = load_property(file, network);
    std::for_each(property.notices().begin(), property.notices().end(), reporter.notice);
    options.threads = share_cores(1, options.threads, 1).threads;
    options.timeout = time_left(options.timeout, stopwatch.seconds());
    options.on_progress = reporter.progress;
    return {property, verify(network, property, options)};
}

}  // namespace partita
