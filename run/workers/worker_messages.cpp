#include "run/workers/worker_messages.hpp"

#include <cstring>
#include <type_traits>

namespace partita {
namespace {

template <class Value>
concept Plain = std::is_trivially_copyable_v<Value>;

/// The one list of a message's fields, for writing and for reading.
template <class Message, class Visitor>
void visit_fields(Message& message, Visitor& visit) {
    // A field that is added to Result stops this from compiling until it is listed.
    auto& [status, reason, lower, upper, decided_by, witness, target, root_bound, binaries, nodes,
           seconds, stage_seconds, activity, proof, proof_notice, steps] = message.result;
    const auto visit_all = [&](auto&... fields) { (visit(fields), ...); };
    visit_all(message.kind, message.text, message.attached, status, reason, lower, upper,
              decided_by, witness, target, root_bound, binaries, nodes, seconds, stage_seconds,
              activity, proof, proof_notice, steps);
}

struct Writer {
    std::string bytes;

    template <class Value>
    void operator()(const Value& value) {
        if constexpr (Plain<Value>) {
            bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
        } else {
            (*this)(value.size());
            bytes.append(reinterpret_cast<const char*>(value.data()),
                         value.size() * sizeof value[0]);
        }
    }
};

struct Reader {
    const char* next;

    void copy_to(void* place, std::size_t size) {
        if (size > 0) {
            std::memcpy(place, next, size);
            next += size;
        }
    }

    template <class Value>
    void operator()(Value& value) {
        if constexpr (Plain<Value>) {
            copy_to(&value, sizeof value);
        } else {
            std::size_t count = 0;
            (*this)(count);
            value.resize(count);
            copy_to(value.data(), count * sizeof value[0]);
        }
    }
};

}  // namespace

std::string encode_message(const WorkerMessage& message) {
    Writer body;
    visit_fields(message, body);
    Writer frame;
    frame(body.bytes);
    return frame.bytes;
}

std::optional<WorkerMessage> take_message(std::string& bytes) {
    std::size_t size = 0;
    if (bytes.size() < sizeof size) {
        return std::nullopt;
    }
    Reader reader{bytes.data()};
    reader(size);
    if (bytes.size() - sizeof size < size) {
        return std::nullopt;
    }
    WorkerMessage message;
    visit_fields(message, reader);
    bytes.erase(0, sizeof size + size);
    return message;
}

}  // namespace partita
