#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "run/workers/file_descriptor.hpp"

namespace partita::python {

using Json = nlohmann::json;

/// JSON, and the bytes that it refers to as `{"bytes": place}`. A file's name need not be UTF-8.
struct Message {
    Json json;
    std::vector<std::string> parts;

    [[nodiscard]] const std::string& bytes(const Json& reference) const {
        return parts.at(reference.at("bytes"));
    }
    /// Returns the reference.
    Json attach(std::string bytes);
};

/// The socket of one call, whose other end is python/partita/_host.py. A message travels as the
/// number of its pieces, the size of each, and then the pieces, of which the JSON is the last.
class Channel {
public:
    explicit Channel(FileDescriptor socket) : socket_(std::move(socket)) {}

    /// Nothing once the caller has hung up.
    std::optional<Message> receive();
    /// A message for a caller who has hung up is dropped.
    void send(Message message);
    /// Does not wait.
    [[nodiscard]] bool has_hung_up() const;

private:
    bool fill(void* place, std::size_t size);

    FileDescriptor socket_;
};

}  // namespace partita::python
