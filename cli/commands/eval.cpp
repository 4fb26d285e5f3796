#include <fmt/core.h>

#include <cmath>

#include "cli/commands/commands.hpp"
#include "cli/terminal.hpp"
#include "graph/model.hpp"
#include "run/display/printable.hpp"
#include "run/display/wording.hpp"
#include "run/load_study.hpp"

namespace partita {
namespace {

std::string json_line(int index, int label, int predicted, std::span<const double> outputs) {
    std::string values;
    for (const double output : outputs) {
        values += values.empty() ? "" : ",";
        values += std::isfinite(output) ? fmt::format("{}", output) : "null";
    }
    return fmt::format(R"({{"index":{},"label":{},"predicted":{},"outputs":[{}]}})", index, label,
                       predicted, values);
}

std::string table_row(int index, std::string_view label, std::string_view predicted,
                      std::span<const double> outputs) {
    constexpr std::size_t most_shown = 10;  // All the classes of MNIST and CIFAR-10.
    std::string row = fmt::format("{:>5}  {:>5}  {:>9} ", index, label, predicted);
    for (const double output : outputs.first(std::min(outputs.size(), most_shown))) {
        row += fmt::format(" {:>8.4g}", output);
    }
    return outputs.size() > most_shown ? row + " ..." : row;
}

}  // namespace

ExitStatus eval_command(const Request& request) {
    const Study study = load_study(request, load_model(request, print_message), print_message);
    const bool is_labelled = !study.samples.labels.empty();
    const bool shows_table = !request.json && !request.quiet;
    if (shows_table) {
        print_output("index  label  predicted   outputs");
    }
    const auto class_text = [&](int index) {
        return study.samples.classes.empty() ? std::to_string(index)
                                             : printable(study.samples.classes[index]);
    };
    int correct = 0;
    for (const int index : study.selected) {
        const std::vector<double> outputs = study.network.evaluate(study.network_input(index));
        const int predicted = predicted_class(outputs);
        const int label = is_labelled ? study.samples.labels[index] : predicted;
        correct += predicted == label ? 1 : 0;
        if (request.json) {
            print_output(json_line(index, label, predicted, outputs));
        } else if (shows_table) {
            print_output(table_row(index, class_text(label), class_text(predicted), outputs));
        }
    }
    const auto total = static_cast<int>(study.selected.size());
    const std::string accuracy =
        is_labelled
            ? fmt::format("Accuracy: {} ({} of {}).", percent(correct, total), correct, total)
            : "The samples have no labels, so each prediction is shown as its label.";
    if (!request.json) {
        print_output((shows_table ? "\n" : "") + accuracy);
    } else if (!request.quiet) {
        print_aside(accuracy);
    }
    return ExitStatus::success;
}

}  // namespace partita
