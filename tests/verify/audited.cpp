#include "tests/verify/audited.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <cmath>

#include "audit/audit.hpp"
#include "verify/cases.hpp"
#include "verify/proof/proof_writer.hpp"

namespace partita::testing::audited {
namespace {

Result checked(Result result, const std::function<Audit()>& audit) {
    if (!can_have_proof(result.status)) {
        EXPECT_EQ(result.proof, "");
    } else if (result.proof.empty()) {
        ADD_FAILURE() << "no proof: " << result.proof_notice;
    } else {
        const Audit found = audit();
        EXPECT_EQ(found.status, result.status) << found.reason;
    }
    return result;
}

template <class Question, class Ask>
Result ask_and_audit(const Network& network, const Question& question, Options& options, Ask ask) {
    options.proof_file = proof_file();
    Result result = ask(network, question, options);
    options.threads = 1;
    return checked(std::move(result),
                   [&] { return audit_proof(network, question, proof_file(), options); });
}

const auto any_verify = [](const auto&... arguments) { return partita::verify(arguments...); };

}  // namespace

const std::filesystem::path& proof_file() {
    struct Temporary {
        std::filesystem::path file = std::filesystem::temp_directory_path() /
                                     ("partita-" + std::to_string(getpid()) + ".proof");
        ~Temporary() { unlink(file.c_str()); }
    };
    static const Temporary temporary;
    return temporary.file;
}

Result verify(const Network& network, const Query& query, Options options) {
    return ask_and_audit(network, query, options, any_verify);
}

Result verify(const Network& network, const Property& property, Options options) {
    return ask_and_audit(network, property, options, any_verify);
}

Result find_adversary(const Network& network, const Query& query, Options options) {
    return ask_and_audit(network, query, options, partita::find_adversary);
}

Result find_distortion(const Network& network, const Query& query, Options options) {
    return ask_and_audit(network, query, options, partita::find_distortion);
}

Result answer(const Model& model, const UnsafeSet& unsafe, Aim aim, Options options) {
    options.proof_file = proof_file();
    const auto check = [&](const std::filesystem::path& file) -> Audit {
        const audit::Finding finding =
            audit::Auditor(model.graph).check(file, {.unsafe = &unsafe, .gap = options.gap}, 2);
        return {aim == Aim::sign ? Status::verified : Status::optimal, finding.fault};
    };
    ProofWriter writer(model, options, {[] { return Facets(); }, check});
    const std::unique_ptr<EvidenceStore> store = writer.store_for(unsafe);
    Result result = partita::answer(model, unsafe, aim, options, {}, Depth::complete, store.get());
    writer.certify(result, [&] {
        aim == Aim::sign ? writer.take_verified(*store)
                         : writer.take_largest_margin(*store, result);
    });
    return checked(std::move(result), [&] {
        const Audit found = check(proof_file());
        return found.reason.empty() ? found : Audit{.reason = found.reason};
    });
}

double upper_of(const Result& result) {
    const bool ended_early = result.status == Status::violated ||
                             result.status == Status::misclassified ||
                             result.status == Status::timeout;
    EXPECT_TRUE(result.upper || ended_early) << "there is no upper end: " << result.reason;
    return result.upper.value_or(HUGE_VAL);
}

}  // namespace partita::testing::audited
