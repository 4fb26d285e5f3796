#include "python/host/calls.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstring>
#include <fstream>

#include "graph/model.hpp"
#include "partita/error.hpp"
#include "python/host/held_run.hpp"
#include "run/display/printable.hpp"
#include "run/load_study.hpp"
#include "run/proof_audit.hpp"
#include "run/property_run.hpp"
#include "run/request/option_table.hpp"
#include "run/request/spelling.hpp"
#include "run/results/json_lines.hpp"

namespace partita::python {
namespace {

std::string python_message(const std::string& message) {
    return printable_lines(respell(message, Spelling::python));
}

/// Sends what `work` throws in place of its answer.
void guard(Channel& channel, const std::function<void(Message)>& work) {
    try {
        if (std::optional<Message> request = channel.receive()) {
            work(std::move(*request));
        }
    } catch (const InputError& error) {
        channel.send(
            {{{"error", python_message(error.what())}, {"words", printable_lines(error.what())}}});
    } catch (const std::bad_alloc&) {
        channel.send({{{"failure", nullptr}}});
    } catch (const std::exception& error) {
        channel.send({{{"failure", printable_lines(error.what())}}});
    }
}

std::filesystem::path path_of(const std::string& name) {
    if (name.find('\0') != std::string::npos) {
        throw InputError("the name of a file contains a null character.");
    }
    return name;
}

/// The call runs as it would in the caller's own thread: in its folder, on its cores and within its
/// limits.
void imitate_caller(const Message& call) {
    const pid_t thread = call.json.at("thread");
    if (cpu_set_t cores; sched_getaffinity(thread, sizeof cores, &cores) == 0) {
        sched_setaffinity(0, sizeof cores, &cores);
    }
    for (const auto resource : {RLIMIT_AS, RLIMIT_DATA, RLIMIT_FSIZE, RLIMIT_RSS}) {
        if (rlimit limit{}; prlimit(thread, resource, nullptr, &limit) == 0) {
            setrlimit(resource, &limit);
        }
    }
    setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, thread));
    std::ifstream status("/proc/" + std::to_string(thread) + "/status");
    for (std::string line; std::getline(status, line);) {
        if (const std::string_view key = "Umask:"; line.starts_with(key)) {
            umask(std::stoi(line.substr(key.size()), nullptr, 8));
        }
    }
    std::filesystem::current_path(call.bytes(call.json.at("folder")));
}

OptionItem item_of(const Json& item, const Message& call) {
    if (item.is_boolean()) {
        return item.get<bool>();
    }
    if (item.is_number()) {
        return item.is_number_unsigned() ? OptionItem(item.get<std::uint64_t>())
                                         : item.get<double>();
    }
    return call.bytes(item);
}

Request request_of(const Message& call, const Notify& notify) {
    const Json& given = call.json.at("request");
    Request request{.command = command_names.find(given.at("command").get<std::string>()).value(),
                    .property = path_of(call.bytes(given.at("property")))};
    for (const Json& option : given.at("options")) {
        OptionValue value;
        for (const Json& item : option.at(1)) {
            value.push_back(item_of(item, call));
        }
        set_option(request, *find_option(option.at(0).get<std::string>()), value);
    }
    request.reading.names = given.at("names");
    std::ranges::for_each(complete_request(request), notify);
    return request;
}

/// A call with all that it names.
struct Question {
    Request request;
    Networks networks;
    std::optional<Network> other;
    HeldFiles held;
};

Question question_of(const Message& call, const Shelf& shelf, const Notify& notify) {
    Question question{request_of(call, notify)};
    for (const auto& [name, number] : call.json.at("networks").items()) {
        question.networks.emplace(name, shelf.at(number));
    }
    if (const Json& other = call.json.at("other"); !other.is_null()) {
        question.other = shelf.at(other);
    }
    for (const auto& [name, contents] : call.json.at("held").items()) {
        question.held[name] = call.bytes(contents);
    }
    return question;
}

Message evaluate(const Network& network, const std::string& bytes) {
    std::vector<double> values(bytes.size() / sizeof(double));
    std::memcpy(values.data(), bytes.data(), bytes.size());
    values = apply_tail(network.model().tail, network.evaluate(values));
    Message reply;
    reply.json["answer"] = reply.attach(
        {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(double)});
    return reply;
}

Json audit(const Question& question, const Supervisor& supervisor) {
    const Audited audited = audit_folder(question.request, question.networks, supervisor,
                                         question.held, question.other);
    std::vector<std::string> lines(audited.records.size());
    std::ranges::transform(audited.records, lines.begin(), audit_line);
    return {{"proofs", lines}, {"queries", audited.queries}, {"proven", audited.proven}};
}

void dispatch(const Shelf& shelf, Channel& channel, Message call) {
    const Supervisor supervisor{.should_stop = [&] { return channel.has_hung_up(); },
                                .on_notice =
                                    [&](const std::string& notice) {
                                        channel.send({{{"notice", python_message(notice)}}});
                                    }};
    if (!std::ranges::all_of(call.json.at("uses"),
                             [&](const Json& number) { return shelf.contains(number); })) {
        channel.send({{{"lost", true}}});
        return;
    }
    const std::string name = call.json.at("call");
    if (name == "evaluate") {
        channel.send(
            evaluate(shelf.at(call.json.at("uses").at(0)), call.bytes(call.json.at("input"))));
        return;
    }
    imitate_caller(call);
    const Question question = question_of(call, shelf, supervisor.on_notice);
    if (name == "audit") {
        channel.send({{{"answer", audit(question, supervisor)}}});
    } else if (name == "property") {
        const Record record = run_property(question.request, question.networks, supervisor).record;
        channel.send(
            {{{"answer", {{"record", stored_line(record)}, {"shape", record.witness_shape}}}}});
    } else {
        const Json& width = call.json.at("width");
        const Screen screen{
            [&](const std::string& text) {
                channel.send({{{"show", text}}});
            },
            width.is_null() ? std::nullopt : std::optional<std::size_t>(width.get<std::size_t>()),
            call.json.at("can_erase")};
        HeldRun run(question.request,
                    load_study(question.request, question.networks.at(""), supervisor.on_notice,
                               question.held, question.other),
                    screen);
        call.parts.clear();
        run.serve(channel);
    }
}

}  // namespace

Json describe_program() {
    Json program{{"version", program_version()}, {"parallel_limit", parallel_limit}};
    for (const OptionSpec* option : options_for(use::setting | use::parameter)) {
        program[option->is_for(use::setting) ? "settings" : "parameters"]
               [std::string(option->name)] = option->value;
    }
    return program;
}

void load_onto(Shelf& shelf, Channel& channel) {
    guard(channel, [&](const Message& call) {
        const Network network =
            load_network(path_of(call.bytes(call.json.at("file"))),
                         {.output_name = call.bytes(call.json.at("output_name"))});
        const Model& model = network.model();
        Message reply;
        Json& answer = reply.json["answer"];
        answer = {{"origin", model.origin},
                  {"input_names", network.input_names()},
                  {"class_labels", network.class_labels()},
                  {"missing_shape", python_message(model.missing_shape)}};
        for (const std::filesystem::path& file : model.files) {
            answer["files"].push_back(reply.attach(file));
        }
        if (model.missing_shape.empty()) {
            answer.update(
                {{"input_shape", witness_shape(network)}, {"output_size", network.output_size()}});
        }
        if (!channel.has_hung_up()) {
            shelf.insert_or_assign(call.json.at("number"), network);
            channel.send(std::move(reply));
        }
    });
}

void answer_call(const Shelf& shelf, Channel& channel) {
    channel.send({{{"process", getpid()}}});
    guard(channel, [&](Message call) { dispatch(shelf, channel, std::move(call)); });
}

}  // namespace partita::python
