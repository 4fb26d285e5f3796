#include <fmt/core.h>

#include "cli/commands/commands.hpp"
#include "cli/terminal.hpp"
#include "files/text.hpp"
#include "graph/model.hpp"
#include "run/display/printable.hpp"
#include "run/display/wording.hpp"
#include "run/load_study.hpp"
#include "run/names.hpp"
#include "run/results/json_lines.hpp"
#include "verify/questions/validation.hpp"

namespace partita {
namespace {

std::string table_row(int index, std::string_view label, std::string_view predicted,
                      std::span<const double> outputs) {
    constexpr std::size_t most_shown = 10;  // All the classes of MNIST and CIFAR-10.
    std::string row = fmt::format("{:>5}  {}  {} ", index, padded(label, 5), padded(predicted, 9));
    for (const double output : outputs.first(std::min(outputs.size(), most_shown))) {
        row += fmt::format(" {:>8.4g}", output);
    }
    return outputs.size() > most_shown ? row + " ..." : row;
}

}  // namespace

ExitStatus eval_command(const Request& request) {
    const Study study = load_study(request, load_model(request), print_message);
    const bool is_labelled = !study.samples.labels.empty();
    const Model& model = study.network.model();
    const bool has_classes =
        is_labelled || (!joins_unlike_outputs(study.network) &&
                        (!model.may_be_regression() || request.reading.predicts_labels ||
                         !study.samples.classes.empty()));
    const bool shows_table = !request.json && !request.quiet;
    if (shows_table) {
        constexpr Names<Tail, 4> tails{
            {"", ", before the Softmax", ", before the LogSoftmax", ", before the Sigmoid"}};
        print_output(fmt::format("index  label  predicted   outputs{}", tails[model.tail]));
    }
    const auto name_of = [&](std::optional<int> index) {
        return printable(class_text(
            index && !study.samples.classes.empty() ? study.samples.classes[*index] : "", index));
    };
    int correct = 0;
    for (const int index : study.selected) {
        const std::vector<double> outputs = study.network.evaluate(study.network_input(index));
        const std::optional<int> predicted =
            has_classes ? std::optional(predicted_class(outputs)) : std::nullopt;
        const std::optional<int> label = is_labelled ? study.samples.labels[index] : predicted;
        correct += predicted == label ? 1 : 0;
        if (request.json) {
            print_output(evaluation_line(index, label, predicted, outputs, study.samples.classes));
        } else if (shows_table) {
            print_output(
                table_row(index, is_labelled ? name_of(label) : "-", name_of(predicted), outputs));
        }
    }
    const auto total = static_cast<int>(study.selected.size());
    const std::string accuracy = is_labelled ? fmt::format("Accuracy: {} ({} of {}).",
                                                           percent(correct, total), correct, total)
                                             : "The samples have no labels.";
    if (!request.json) {
        print_output((shows_table ? "\n" : "") + accuracy);
    } else if (!request.quiet) {
        print_aside(accuracy);
    }
    return ExitStatus::success;
}

}  // namespace partita
