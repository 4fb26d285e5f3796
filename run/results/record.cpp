#include "run/results/record.hpp"

#include <fmt/format.h>

#include "run/names.hpp"
#include "verify/proof/drafts.hpp"

namespace partita {

void Record::drop_tensors() {
    result.witness = std::vector<double>();
    sample = std::vector<float>();
}

bool Record::lacks_proof() const {
    return wants_proof && can_have_proof(result.status) && result.proof.empty();
}

std::string Record::title() const {
    return fmt::format("sample {}{}{}", index, name.empty() ? "" : fmt::format(" ({})", name),
                       output ? fmt::format(", output {}", *output) : "");
}

bool is_decided(Status status) {
    return status != Status::timeout && status != Status::unknown && status != Status::error;
}

bool is_refuted(Status status) {
    return status == Status::violated || status == Status::misclassified;
}

std::optional<std::string> missing_proof_notice(const Record& record) {
    if (record.result.proof_notice.empty()) {
        return std::nullopt;
    }
    const bool is_sample = record.label || record.epsilon || !record.result.witness.empty();
    const std::string query =
        is_sample ? record.title()
                  : (record.output ? fmt::format("output {}", *record.output) : "the property");
    return fmt::format("{} is {}, but has no proof: {}.", query, status_names[record.result.status],
                       record.result.proof_notice);
}

std::optional<Record> implied_record(const Record& source, double epsilon) {
    const Result& known = source.result;
    const bool proves = known.status == Status::verified && epsilon < source.epsilon;
    const bool refutes = known.status == Status::misclassified ||
                         (known.status == Status::violated && epsilon > source.epsilon);
    if (!proves && !refutes) {
        return std::nullopt;
    }
    // The largest margin grows with the radius, so only one end of the bracket carries over.
    return Record{.index = source.index,
                  .label = source.label,
                  .predicted = source.predicted,
                  .epsilon = epsilon,
                  .implied_by = source.implied_by ? source.implied_by : source.epsilon,
                  .result = {.status = known.status,
                             .lower = epsilon > source.epsilon ? known.lower : std::nullopt,
                             .upper = epsilon < source.epsilon ? known.upper : std::nullopt,
                             .decided_by = known.decided_by,
                             .target = known.target,
                             .proof = known.proof},
                  .witness_file = source.witness_file,
                  .wants_proof = source.wants_proof,
                  .proof_stamp = source.proof_stamp};
}

}  // namespace partita
