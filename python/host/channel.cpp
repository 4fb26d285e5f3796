#include "python/host/channel.hpp"

#include <poll.h>
#include <sys/socket.h>

#include <cerrno>
#include <cstdint>

namespace partita::python {

Json Message::attach(std::string bytes) {
    parts.push_back(std::move(bytes));
    return {{"bytes", parts.size() - 1}};
}

bool Channel::fill(void* place, std::size_t size) {
    for (char* next = static_cast<char*>(place); size > 0;) {
        const ssize_t count = recv(socket_.get(), next, size, MSG_WAITALL);
        if (count == 0 || (count < 0 && errno != EINTR)) {
            return false;
        }
        next += std::max<ssize_t>(count, 0);
        size -= std::max<ssize_t>(count, 0);
    }
    return true;
}

std::optional<Message> Channel::receive() {
    std::uint64_t count = 0;
    if (!fill(&count, sizeof count)) {
        return std::nullopt;
    }
    std::vector<std::uint64_t> sizes(count);
    if (!fill(sizes.data(), count * sizeof count)) {
        return std::nullopt;
    }
    Message message;
    for (const std::uint64_t size : sizes) {
        if (!fill(message.parts.emplace_back(size, '\0').data(), size)) {
            return std::nullopt;
        }
    }
    message.json = Json::parse(message.parts.back());
    return message;
}

void Channel::send(Message message) {
    message.parts.push_back(message.json.dump(-1, ' ', false, Json::error_handler_t::replace));
    std::vector<std::uint64_t> sizes{message.parts.size()};
    for (const std::string& part : message.parts) {
        sizes.push_back(part.size());
    }
    std::string bytes(reinterpret_cast<const char*>(sizes.data()), sizes.size() * sizeof sizes[0]);
    for (const std::string& part : message.parts) {
        bytes += part;
    }
    send_all(socket_.get(), bytes);
}

bool Channel::has_hung_up() const {
    pollfd news{.fd = socket_.get(), .events = POLLRDHUP};
    return poll(&news, 1, 0) > 0;
}

}  // namespace partita::python
