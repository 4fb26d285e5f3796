#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "partita/result.hpp"

namespace partita {

/// What a worker tells its parent.
struct WorkerMessage {
    enum class Kind : std::uint8_t { progress, notice, attachment, answer, failure, bad_input };

    Kind kind = Kind::answer;
    Result result;
    /// The notice, the cause of a failure, or the name of an attachment.
    std::string text;
    std::string attached;
};

/// The message as bytes, which only the same build of the program can read.
std::string encode_message(const WorkerMessage& message);

/// Removes the first message from `bytes`, if all of it has arrived.
std::optional<WorkerMessage> take_message(std::string& bytes);

}  // namespace partita
