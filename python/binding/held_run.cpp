#include "python/binding/held_run.hpp"

#include <algorithm>

#include "files/write_file.hpp"
#include "run/display/summary.hpp"
#include "run/load_study.hpp"
#include "run/results/json_lines.hpp"

namespace partita::python {

HeldRun::HeldRun(const Request& request, const Network& network,
                 const std::optional<Network>& other, const HeldFiles& held, Screen screen)
    : study_(load_study(
          request, network, [this](const std::string& notice) { notices.push_back(notice); }, held,
          other)),
      progress_(request.quiet ? Screen() : std::move(screen)) {
    run_.emplace(study_, request, [this](std::span<const Record> finished) {
        std::transform(finished.begin(), finished.end(), std::back_inserter(records), stored_line);
    });
}

void HeldRun::run_locally(const std::function<bool()>& should_stop) {
    run_.value().run_locally({.should_stop = should_stop,
                              .on_progress = std::bind_front(&ProgressDisplay::update, &progress_),
                              .on_standing = std::bind_front(&ProgressDisplay::note, &progress_)});
}

Query HeldRun::query(const Attempt& attempt) const {
    return study_.query(attempt.index, attempt.radius);
}

void HeldRun::finish(const Attempt& attempt, const std::string& record, std::string_view proof) {
    const ResultsHeader header{
        .input_shape = witness_shape(study_.network), .pattern = study_.pattern, .selected = {0}};
    Result result = std::get<Record>(parse_line(record, &header)).result;
    if (!result.proof.empty()) {
        try {
            write_file(run_.value().proof_file(attempt), proof);
        } catch (const InputError& error) {
            result.proof.clear();
            result.proof_notice = error.what();
        }
    }
    run_.value().finish(attempt, std::move(result));
}

void HeldRun::fail(const Attempt& attempt, const std::string& reason) {
    run_.value().finish(attempt, {.status = Status::error, .reason = reason});
}

void HeldRun::tend() {
    run_.value().sync();
    progress_.update(run_->tallies(), run_->seconds_left());
}

void HeldRun::close() {
    summary = summary_text(summarise(study_.pattern, !study_.samples.labels.empty(),
                                     run_.value().tallies(), run_.value().classes()));
    progress_.clear();
    run_.reset();
}

}  // namespace partita::python
