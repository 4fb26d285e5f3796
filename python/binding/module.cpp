// The module `partita._core`, whose types are declared in python/partita/_core.pyi.

#include <nanobind/nanobind.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "cli/display/terminal.hpp"
#include "graph/model.hpp"
#include "partita/error.hpp"
#include "python/binding/run.hpp"

namespace partita::python {
namespace {

namespace nb = nanobind;

// File names and options travel as bytes, since a name need not be UTF-8.
std::string_view view_of(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }

Words words_of(const std::vector<nb::bytes>& list) {
    Words words;
    for (const nb::bytes& word : list) {
        words.emplace_back(view_of(word));
    }
    return words;
}

std::vector<std::string> printable_notices(std::vector<std::string> notices) {
    std::transform(notices.begin(), notices.end(), notices.begin(), printable_lines);
    return notices;
}

/// For use without the GIL. What a signal's handler raises, such as KeyboardInterrupt, is thrown.
ShouldStop with_signals(const nb::callable& should_stop) {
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
        "partita.InputError",
        "A file, array or option that cannot be used. The message is the program's.",
        PyExc_ValueError, nullptr));
    module.attr("InputError") = type;
    const auto translate = [](const std::exception_ptr& thrown, void* input_error) {
        try {
            std::rethrow_exception(thrown);
        } catch (const InputError& error) {
            PyErr_SetString(static_cast<PyObject*>(input_error),
                            printable_lines(error.what()).c_str());
        }
    };
    nb::register_exception_translator(translate, type.ptr());
}

Network load(const nb::bytes& file, const std::string& output_name) {
    const std::filesystem::path path = view_of(file);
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
        .def_prop_ro("input_shape", witness_shape)
        .def_prop_ro("output_size", &Network::output_size)
        .def_prop_ro("files", files_of)
        .def_prop_ro("notices",
                     [](const Network& own) { return printable_notices(own.notices()); });
    module.def("load", load);
}

void start_run(Run* place, const std::vector<nb::bytes>& list, const Network& network,
               const nb::dict& contents) {
    const Words words = words_of(list);
    HeldFiles held;
    for (const auto& [name, bytes] : contents) {
        held[nb::cast<std::string>(name)] = view_of(nb::cast<nb::bytes>(bytes));
    }
    const nb::gil_scoped_release released;
    new (place) Run(words, network, held);
}

void run_locally(Run& run, const nb::callable& should_stop) {
    const nb::gil_scoped_release released;
    run.run_locally(with_signals(should_stop));
}

void bind_run(nb::module_& module) {
    nb::class_<Attempt>(module, "Attempt").def_ro("timeout", &Attempt::timeout);
    nb::class_<Query>(module, "Query")
        .def_ro("input", &Query::input)
        .def_ro("label", &Query::label)
        .def_ro("epsilon", &Query::epsilon)
        .def_ro("mean", &Query::mean)
        .def_ro("std", &Query::std)
        .def_prop_ro("target", [](const Query& query) { return target_name(query.target); });
    nb::class_<Run>(module, "Run")
        .def("__init__", start_run)
        .def("run_locally", run_locally)
        .def("next", &Run::next)
        .def("query", &Run::query)
        .def("finish", &Run::finish)
        .def("fail", &Run::fail)
        .def("tend", &Run::tend)
        .def("close", &Run::close)
        .def_prop_ro("is_labelled", &Run::is_labelled)
        .def_ro("records", &Run::records)
        .def_ro("summary", &Run::summary)
        .def_prop_ro("notices", [](const Run& run) { return printable_notices(run.notices); });
}

nb::tuple answer_property(const std::vector<nb::bytes>& list, const Network& network) {
    const Words words = words_of(list);
    const auto never = nb::borrow<nb::callable>(nb::cpp_function([] { return false; }));
    std::vector<std::string> notices;
    std::optional<std::string> record;
    {
        const nb::gil_scoped_release released;
        const auto notify = [&](const std::string& notice) { notices.push_back(notice); };
        record = verify_property(words, network, notify, with_signals(never));
    }
    return nb::make_tuple(record.value(), printable_notices(notices));
}

}  // namespace
}  // namespace partita::python

// NOLINTNEXTLINE(performance-unnecessary-value-param): the macro declares the parameter.
NB_MODULE(_core, module) {
    using namespace partita::python;
    module.attr("version") = partita::program_version();
    bind_errors(module);
    bind_network(module);
    bind_run(module);
    module.def("verify_property", answer_property);
}
