#pragma once

#include <functional>

#include "partita/partita.hpp"
#include "verify/proof/drafts.hpp"
#include "verify/proof/evidence_store.hpp"
#include "verify/proof/facets.hpp"

namespace partita {

/// Turns the evidence for one query into the file that the options name, if they name one.
class ProofWriter {
public:
    /// What is to be proven, as its user asked it.
    struct Subject {
        std::function<Facets()> facets;
        /// Checks a proof file against it.
        std::function<Audit(const std::filesystem::path&)> check;
    };

    /// The first two must outlive this.
    ProofWriter(const Model& model, const Options& options, Subject subject);

    /// Null unless a proof is wanted. `unsafe` must outlive it.
    [[nodiscard]] std::unique_ptr<EvidenceStore> store_for(const UnsafeSet& unsafe);

    // Each of these takes the thesis of a result that has been decided.

    void take_verified(const EvidenceStore& store);
    /// The result's target is the witness's conjunction.
    void take_largest_margin(const EvidenceStore& store, const Result& result);
    /// From the largest margins of an output and of its negation.
    void take_range(const EvidenceStore& above, const Result& highest, const EvidenceStore& below,
                    const Result& lowest);
    /// A radius that is verified, as a step towards the next.
    void take_safe_radius(const EvidenceStore& store, double radius);
    /// `within` gives what is unsafe within a radius.
    void take_distortion(const Result& result, int conjunction,
                         const std::function<UnsafeSet(double)>& within);

    /// Writes the proof of a result that is `verified`, `optimal` or `unreachable`. Sets its
    /// `proof`, or if that fails its `proof_notice`. It reports the verdict, and then calls `take`
    /// for its thesis.
    void certify(Result& result, const std::function<void()>& take);

private:
    void start_header(const UnsafeSet& unsafe, audit::Thesis thesis);
    proof::Script conclude_margin(const EvidenceStore& store, const Result& result,
                                  audit::Thesis thesis);
    void add_witness(const Result& result, int conjunction, const Region& region, double radius);
    [[nodiscard]] std::string write() const;

    const Model& model_;
    const Options& options_;
    Subject subject_;
    std::optional<proof::Journal> journal_;
    proof::Script header_;
    proof::Script parts_;
    double safe_radius_ = 0;
};

}  // namespace partita
