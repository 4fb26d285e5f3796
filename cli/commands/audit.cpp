#include <fmt/format.h>

#include "cli/commands/commands.hpp"
#include "cli/interrupt.hpp"
#include "cli/terminal.hpp"
#include "run/display/printable.hpp"
#include "run/display/wording.hpp"
#include "run/load_study.hpp"
#include "run/proof_audit.hpp"
#include "run/results/json_lines.hpp"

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

std::string audit_totals(const Audited& audited) {
    std::string text = counted(audited.records.size(), "proof") + ":";
    for (const Status status : {Status::verified, Status::optimal, Status::unreachable}) {
        if (audited.count(status) > 0) {
            text += fmt::format(" {} {},", audited.count(status), status_names[status]);
        }
    }
    text += fmt::format(" {} rejected", audited.count(Status::unknown));
    const int unchecked = audited.count(Status::error);
    text += unchecked > 0 ? fmt::format(", {} not checked.", unchecked) : ".";
    text +=
        fmt::format("\n{} of {} selected {} a proof of `{}`.", audited.proven, audited.queries,
                    audited.queries == 1 ? "query has" : "queries have", kind_names[audited.kind]);
    if (audited.kind == QueryKind::verify && audited.proven < audited.queries &&
        audited.count(Status::optimal) > 0) {
        text +=
            " A largest margin counts only if it is below zero. To audit the margins themselves, "
            "give --problem adversary.";
    }
    return text;
}

}  // namespace

ExitStatus audit_command(const Request& request) {
    const Networks networks = load_networks(request);
    ProgressDisplay progress({});
    defer_interrupts();
    const Audited audited = audit_folder(request, networks, supervise(progress));
    for (const Record& record : audited.records) {
        if (request.json) {
            print_output(audit_line(record));
        } else if (!request.quiet || !is_decided(record.result.status)) {
            print_output(finding_text(record, audited.kind));
        }
    }
    const bool is_whole = audited.queries > 0 && audited.proven == audited.queries &&
                          audited.count(Status::error) == 0;
    if (!request.json) {
        print_output(audit_totals(audited));
    } else if (!request.quiet || !is_whole) {
        print_aside(audit_totals(audited));
    }
    if (audited.count(Status::unknown) > 0) {
        return ExitStatus::violated;
    }
    return is_whole ? ExitStatus::success : ExitStatus::undecided;
}

}  // namespace partita
