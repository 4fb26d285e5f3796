#include <fmt/format.h>

#include "cli/commands/commands.hpp"
#include "cli/interrupt.hpp"
#include "cli/terminal.hpp"
#include "run/display/printable.hpp"
#include "run/display/wording.hpp"
#include "run/load_study.hpp"
#include "run/proof_audit.hpp"
#include "run/results/json_lines.hpp"
#include "run/results/tally.hpp"

namespace partita {
namespace {

std::string finding_text(const Record& record, QueryKind kind) {
    const Result& result = record.result;
    std::string text = fmt::format("{}: {}", printable(result.proof), audit_status(result));
    if (result.status == Status::optimal) {
        text += fmt::format(": the {} is between {:.8g} and {:.8g}",
                            record.output ? fmt::format("value of output {}", *record.output)
                                          : std::string(bracketed(kind)),
                            result.lower.value(), result.upper.value());
    }
    return is_decided(result.status) ? text : fmt::format("{}: {}", text, printable(result.reason));
}

std::string audit_totals(const Tally& tally) {
    std::string text = counted(tally.total(), "proof") + ":";
    for (const Status status : {Status::verified, Status::optimal, Status::unreachable}) {
        if (tally.count(status) > 0) {
            text += fmt::format(" {} {},", tally.count(status), status_names[status]);
        }
    }
    text += fmt::format(" {} rejected", tally.count(Status::unknown));
    const int unchecked = tally.count(Status::error);
    return unchecked > 0 ? fmt::format("{}, {} not checked.", text, unchecked) : text + ".";
}

}  // namespace

ExitStatus audit_command(const Request& request) {
    const Networks networks = load_networks(request, print_message);
    ProgressDisplay progress({});
    defer_interrupts();
    const auto [records, kind] = audit_folder(request, networks, supervise(progress));
    Tally tally(static_cast<int>(records.size()));
    for (const Record& record : records) {
        tally.add(record);
        if (request.json) {
            print_output(audit_line(record));
        } else if (!request.quiet || !is_decided(record.result.status)) {
            print_output(finding_text(record, kind));
        }
    }
    if (!request.json) {
        print_output(audit_totals(tally));
    } else if (!request.quiet) {
        print_aside(audit_totals(tally));
    }
    if (tally.count(Status::unknown) > 0) {
        return ExitStatus::violated;
    }
    return tally.undecided() > 0 ? ExitStatus::undecided : ExitStatus::success;
}

}  // namespace partita
