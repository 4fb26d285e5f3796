// The module `partita._core`, whose types are declared in python/partita/_core.pyi.

#include <nanobind/nanobind.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "graph/model.hpp"
#include "partita/error.hpp"
#include "python/binding/held_run.hpp"
#include "run/display/printable.hpp"
#include "run/load_study.hpp"
#include "run/proof_audit.hpp"
#include "run/property_run.hpp"
#include "run/request/option_table.hpp"
#include "run/request/spelling.hpp"
#include "run/results/json_lines.hpp"

namespace partita::python {
namespace {

namespace nb = nanobind;

// File names and options travel as bytes, since a name need not be UTF-8.
std::string_view view_of(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }

std::filesystem::path path_of(const nb::bytes& name) {
    if (view_of(name).find('\0') != std::string_view::npos) {
        throw InputError("the name of a file contains a null character.");
    }
    return view_of(name);
}

std::string python_message(const std::string& message) {
    return printable_lines(respell(message, Spelling::python));
}

std::vector<std::string> python_messages(std::vector<std::string> messages) {
    std::transform(messages.begin(), messages.end(), messages.begin(), python_message);
    return messages;
}

/// Names from a file need not be UTF-8.
std::vector<std::string> python_text(std::vector<std::string> names) {
    std::ranges::transform(names, names.begin(), printable);
    return names;
}

/// For use without the GIL. What a signal's handler raises, such as KeyboardInterrupt, is thrown.
std::function<bool()> with_signals(const nb::callable& should_stop) {
    return [&should_stop] {
        const nb::gil_scoped_acquire gil;
        if (PyErr_CheckSignals() != 0) {
            throw nb::python_error();
        }
        return nb::cast<bool>(should_stop());
    };
}

void bind_errors(nb::module_& module) {
    const nb::object type = nb::steal(PyErr_NewExceptionWithDoc(
        "partita.InputError", "A file, array or option that cannot be used.", PyExc_ValueError,
        nullptr));
    module.attr("InputError") = type;
    const auto translate = [](const std::exception_ptr& thrown, void* input_error) {
        try {
            std::rethrow_exception(thrown);
        } catch (const InputError& error) {
            const std::string message = python_message(error.what());
            const nb::object raised = nb::handle(static_cast<PyObject*>(input_error))(message);
            // The manual lists options by their flags.
            if (const std::string own = printable_lines(error.what()); own != message) {
                raised.attr("add_note")("In the program's words: " + own);
            }
            PyErr_SetObject(static_cast<PyObject*>(input_error), raised.ptr());
        }
    };
    nb::register_exception_translator(translate, type.ptr());
}

Network load(const nb::bytes& file, const std::string& output_name) {
    const std::filesystem::path path = path_of(file);
    const nb::gil_scoped_release released;
    return load_network(path, {.output_name = output_name});
}

std::vector<nb::bytes> files_of(const Network& network) {
    std::vector<nb::bytes> files;
    for (const std::filesystem::path& file : network.model().files) {
        files.emplace_back(file.c_str());
    }
    return files;
}

void bind_network(nb::module_& module) {
    nb::class_<Network>(module, "Network")
        .def_prop_ro("input_shape", [](const Network& own) { return witness_shape(own); })
        .def_prop_ro("output_size", &Network::output_size)
        .def("evaluate",
             [](const Network& own, const std::vector<double>& input) {
                 return apply_tail(own.model().tail, own.evaluate(input));
             })
        .def_prop_ro("files", files_of)
        .def_prop_ro("notices", [](const Network& own) { return python_messages(own.notices()); })
        .def_prop_ro("tail_notices",
                     [](const Network& own) { return python_messages(own.model().tail_notices); });
    module.def("load", load);
}

OptionItem item_of(nb::handle item) {
    if (nb::isinstance<nb::bool_>(item)) {
        return nb::cast<bool>(item);
    }
    if (nb::isinstance<nb::bytes>(item)) {
        return std::string(view_of(nb::borrow<nb::bytes>(item)));
    }
    if (std::uint64_t whole = 0; nb::try_cast(item, whole, /*convert=*/false)) {
        return whole;
    }
    return nb::cast<double>(item);
}

void set_keyword(Request& request, const std::string& name, const nb::list& items) {
    const OptionSpec* option = find_option(name);
    if (option == nullptr || !option->is_for(use::setting | use::parameter | use::audit)) {
        throw nb::key_error(name.c_str());
    }
    OptionValue value;
    for (const nb::handle item : items) {
        value.push_back(item_of(item));
    }
    set_option(request, *option, value);
}

void bind_request(nb::module_& module) {
    nb::class_<Request>(module, "Request")
        .def("__init__",
             [](Request* place, const std::string& command, const nb::bytes& property) {
                 new (place) Request{.command = command_names.find(command).value(),
                                     .property = path_of(property)};
             })
        .def("set", set_keyword)
        .def("name_samples",
             [](Request& request, std::vector<std::string> names) {
                 request.reading.names = std::move(names);
             })
        .def("complete",
             [](Request& request) { return python_messages(complete_request(request)); });
    nb::dict settings;
    nb::dict parameters;
    for (const OptionSpec* option : options_for(use::setting | use::parameter)) {
        (option->is_for(use::setting)
             ? settings
             : parameters)[nb::str(option->name.data(), option->name.size())] = option->value;
    }
    module.attr("settings") = settings;
    module.attr("parameters") = parameters;
    module.attr("parallel_limit") = parallel_limit;
}

HeldFiles held_files(const nb::dict& contents) {
    HeldFiles held;
    for (const auto& [name, bytes] : contents) {
        held[nb::cast<std::string>(name)] = view_of(nb::cast<nb::bytes>(bytes));
    }
    return held;
}

/// Through `sys.stderr`, which a notebook shows. For use with or without the GIL.
void show(const std::string& text) {
    const nb::gil_scoped_acquire gil;
    try {
        const nb::object stream = nb::module_::import_("sys").attr("stderr");
        stream.attr("write")(text);
        stream.attr("flush")();
    } catch (const nb::python_error& error) {
        // A closed stream must not end the run, but an interrupt must.
        if (error.matches(PyExc_KeyboardInterrupt)) {
            PyErr_SetInterrupt();
        }
    }
}

void start_run(HeldRun* place, const Request& request, const Network& network,
               const std::optional<Network>& other, const nb::dict& contents,
               std::optional<std::size_t> width, bool can_erase) {
    const HeldFiles held = held_files(contents);
    const nb::gil_scoped_release released;
    new (place) HeldRun(request, network, other, held, {show, width, can_erase});
}

/// The options of a run whose only query is this attempt, but for those that all attempts share.
nb::dict options_of(const HeldRun& run, const Attempt& attempt) {
    const Study& study = run.study();
    const QueryPattern& pattern = study.pattern;
    nb::dict options;
    const auto add = [&](const char* name, const auto& values) {
        if (!values.empty()) {
            options[name] = values;
        }
    };
    options["timeout"] = attempt.timeout;
    add("increasing", pattern.increasing);
    add("decreasing", pattern.decreasing);
    const std::optional<int> output = pattern.output(attempt.radius);
    add("outputs", output ? std::vector{*output} : pattern.outputs);
    if (study.region) {
        return options;
    }
    const Query query = run.query(attempt);
    add("samples", std::vector<std::vector<double>>{query.input});
    options["epsilon"] = query.epsilon;
    if (pattern.has_classes()) {
        add("labels", std::vector{query.label});
        add("target", target_name(query.target));
    }
    add("mean", query.mean);
    add("std", query.std);
    add("scale", query.scale);
    std::vector<std::vector<double>> clips;
    clips.reserve(query.clips.size());
    for (const auto [lower, upper] : query.clips) {
        clips.push_back({lower, upper});
    }
    add("clip_file", clips);
    return options;
}

void run_locally(HeldRun& run, const nb::callable& should_stop) {
    const nb::gil_scoped_release released;
    run.run_locally(with_signals(should_stop));
}

void bind_run(nb::module_& module) {
    const nb::class_<Attempt> opaque(module, "Attempt");
    nb::class_<HeldRun>(module, "HeldRun")
        .def("__init__", start_run, nb::arg(), nb::arg(), nb::arg().none(), nb::arg(),
             nb::arg().none(), nb::arg())
        .def("run_locally", run_locally)
        .def("next", &HeldRun::next)
        .def("options_of", options_of)
        .def("finish", [](HeldRun& run, const Attempt& attempt, const std::string& record,
                          const nb::bytes& proof) { run.finish(attempt, record, view_of(proof)); })
        .def("fail", &HeldRun::fail)
        .def("tend", &HeldRun::tend)
        .def("close", &HeldRun::close)
        .def_prop_ro("is_labelled",
                     [](const HeldRun& run) { return !run.study().samples.labels.empty(); })
        .def_prop_ro("witness_shape",
                     [](const HeldRun& run) {
                         return witness_shape(run.study().pattern,
                                              witness_shape(run.study().network));
                     })
        .def_prop_ro("columns",
                     [](const HeldRun& run) { return python_text(run.study().samples.columns); })
        .def_ro("records", &HeldRun::records)
        .def_ro("summary", &HeldRun::summary)
        .def_prop_ro("notices", [](const HeldRun& run) { return python_messages(run.notices); });
}

nb::tuple verify_property(const Request& request, const Networks& networks) {
    const auto never = nb::borrow<nb::callable>(nb::cpp_function([] { return false; }));
    std::vector<std::string> notices;
    Record record;
    {
        const nb::gil_scoped_release released;
        const auto notify = [&](const std::string& notice) { notices.push_back(notice); };
        record = run_property(request, networks, {with_signals(never), notify}).record;
    }
    return nb::make_tuple(stored_line(record), record.witness_shape, python_messages(notices));
}

nb::tuple audit_proofs(const Request& request, const Networks& networks,
                       const std::optional<Network>& other, const nb::dict& contents) {
    const auto never = nb::borrow<nb::callable>(nb::cpp_function([] { return false; }));
    const HeldFiles held = held_files(contents);
    std::vector<std::string> notices;
    std::vector<std::string> lines;
    {
        const nb::gil_scoped_release released;
        const Supervisor supervisor{with_signals(never),
                                    [&](const std::string& notice) { notices.push_back(notice); }};
        std::ranges::transform(audit_folder(request, networks, supervisor, held, other).records,
                               std::back_inserter(lines), audit_line);
    }
    return nb::make_tuple(lines, python_messages(notices));
}

}  // namespace
}  // namespace partita::python

// NOLINTNEXTLINE(performance-unnecessary-value-param): the macro declares the parameter.
NB_MODULE(_core, module) {
    using namespace partita::python;
    module.attr("version") = partita::program_version();
    bind_errors(module);
    bind_network(module);
    bind_request(module);
    bind_run(module);
    module.def("verify_property", verify_property);
    module.def("audit", audit_proofs, nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
}
