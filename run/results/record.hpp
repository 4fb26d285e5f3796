#pragma once

#include <optional>
#include <string>
#include <vector>

#include "partita/result.hpp"

namespace partita {

/// A query's result, with what tells it apart from the others of its run.
struct Record {
    int index = 0;
    /// The sample's class, and the class that the network gives it. Only a question about
    /// classes has them.
    std::optional<int> label;
    std::optional<int> predicted;
    std::optional<double> epsilon;
    /// The radius whose verdict, and witness, settled this one.
    std::optional<double> implied_by;
    /// The time that the query was allowed.
    std::optional<double> timeout;
    Result result;
    /// Beside a witness, the sample as the network takes it.
    std::vector<float> sample;
    /// Where the witness was written, or empty.
    std::string witness_file;
    /// Whether its run asked for proofs.
    bool wants_proof = false;
    /// Tells the file that `result.proof` names from one that has since taken its place.
    std::string proof_stamp;
    /// The shape of a property's witness, which the property may have fixed. It is not stored.
    std::vector<std::int64_t> witness_shape;

    /// The output that a range is of.
    std::optional<int> output;
    /// Each is empty unless the samples have such names.
    std::string name;
    std::string label_name;
    std::string target_name;

    /// Such as `sample 3`, with its name and any output.
    [[nodiscard]] std::string title() const;

    /// Whether it is a verdict whose proof was asked for, and is not there.
    [[nodiscard]] bool lacks_proof() const;

    /// Frees the witness and the sample, which are all of a record that grows with the network.
    void drop_tensors();
};

/// Whether more time could not change the status.
bool is_decided(Status status);

/// Whether the status shows an unsafe input.
bool is_refuted(Status status);

/// If a proof was wanted and none was written, what the user is told.
std::optional<std::string> missing_proof_notice(const Record& record);

/// What `source` proves about the same sample at another radius. A proof holds for every smaller
/// radius, and a witness for every larger one. The new record holds no tensors.
std::optional<Record> implied_record(const Record& source, double epsilon);

}  // namespace partita
