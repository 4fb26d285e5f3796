#include "run/check/check_file.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <set>

#include "files/read_file.hpp"
#include "files/suggestion.hpp"
#include "files/text.hpp"
#include "partita/error.hpp"
#include "run/request/option_table.hpp"
#include "run/request/option_values.hpp"
#include "run/request/spelling.hpp"

namespace partita {
namespace {

/// Far above real use.
constexpr std::size_t size_limit = 1 << 20;
/// toml++ limits the nesting of values, but not that of dotted keys, which overflows its stack.
constexpr std::ptrdiff_t dots_a_line_limit = 10'000;

struct Key {
    std::string_view name;
    /// The kinds of check that may have it, and those that must.
    unsigned allowed;
    unsigned required = 0;
};

/// The keys that choose a check's kind. The first that it has counts.
constexpr std::array<std::pair<Key, CheckKind>, 7> kind_keys{{
    {{"compare_to", use::compare_check}, CheckKind::compare},
    {{"increasing", use::monotone_check}, CheckKind::monotone},
    {{"decreasing", use::monotone_check}, CheckKind::monotone},
    {{"within", use::range_check}, CheckKind::range},
    {{"min_certified_accuracy", use::accuracy_check}, CheckKind::accuracy},
    {{"properties", use::property_check}, CheckKind::properties},
    {{"baseline", use::regression_check}, CheckKind::regression},
}};

/// The keys of a check's own, and the options that it takes.
std::vector<Key> all_keys() {
    std::vector<Key> keys{
        {"min_certified_accuracy", use::accuracy_check | use::compare_check | use::monotone_check},
        {"properties", use::property_check},
        {"baseline", use::regression_check},
        {"compare_to", use::compare_check},
        {"within", use::range_check},
        {"max_regressions", use::regression_check},
        {"name", use::any_check, use::any_check},
        {"model", use::any_check, use::sample_checks},
        {"networks", use::property_check},
        {"region", use::region_checks}};
    for (const OptionSpec* option : options_for(use::any_check)) {
        Key& key = keys.emplace_back(Key{option->name, option->uses});
        if (key.name == "samples") {
            key.required = use::robustness_checks;
        } else if (key.name == "epsilon") {
            key.required = use::accuracy_check;  // A baseline has its own.
        } else if (key.name == "tolerance") {
            key.required = use::compare_check;
        }
    }
    return keys;
}

QueryKind question_of(CheckKind kind) {
    switch (kind) {
        case CheckKind::compare:
            return QueryKind::compare;
        case CheckKind::monotone:
            return QueryKind::monotone;
        case CheckKind::range:
            return QueryKind::range;
        case CheckKind::accuracy:
        case CheckKind::properties:
        case CheckKind::regression:
            break;
    }
    return QueryKind::verify;
}

/// Either end may be TOML's `inf`.
Clip ends_of(const toml::node& node) {
    const toml::array* items = node.as_array();
    if (items == nullptr || items->size() != 2 || !(*items)[0].is_number() ||
        !(*items)[1].is_number()) {
        throw InputError("the value must be two numbers, such as [0, 1].");
    }
    const Clip ends{(*items)[0].value_or(std::nan("")), (*items)[1].value_or(std::nan(""))};
    if (!(ends.lower <= ends.upper) || (std::isinf(ends.lower) && std::isinf(ends.upper))) {
        throw InputError("the lower end must come first, and one end must be finite.");
    }
    return ends;
}

std::string text_of(const toml::node& node) {
    const std::optional<std::string> text = node.value_exact<std::string>();
    if (!text || text->empty() || text->find('\0') != std::string::npos) {
        throw InputError("the value must be text in quotes, and not empty.");
    }
    return *text;
}

OptionValue value_of(const toml::node& node) {
    if (const toml::array* items = node.as_array(); items != nullptr && !items->empty()) {
        OptionValue value;
        for (const toml::node& item : *items) {
            const OptionValue inner = value_of(item);
            value.insert(value.end(), inner.begin(), inner.end());
        }
        return value;
    }
    if (const std::optional<double> number =
            node.is_number() ? node.value<double>() : std::nullopt) {
        return {*number};
    }
    if (!node.is_string()) {
        throw InputError("the value must be a number, text in quotes or a list of them.");
    }
    return {text_of(node)};
}

class CheckReader {
public:
    explicit CheckReader(std::filesystem::path file) : file_(std::move(file)) {}

    [[nodiscard]] std::vector<Check> read() const {
        const toml::table document = parse();
        Check defaults;
        for (const auto& [key, value] : document) {
            if (key == "timeout") {
                set(defaults, key, value);
            } else if (key != "check") {
                refuse_unknown(key, std::array<std::string_view, 2>{"check", "timeout"});
            }
        }
        const toml::array* tables = document["check"].as_array();
        if (tables == nullptr || !tables->is_array_of_tables()) {
            throw InputError(fmt::format(
                "{}: there are no checks. Each starts with a line [[check]].", file_.string()));
        }
        std::vector<Check> checks;
        std::set<std::string> names;
        std::set<std::filesystem::path> folders;
        for (const toml::node& table : *tables) {
            checks.push_back(read_check(*table.as_table(), defaults));
            if (!names.insert(checks.back().name).second) {
                throw InputError(checks.back().place + ": an earlier check has this name.");
            }
            if (const std::filesystem::path& folder = checks.back().request.proof_dir;
                !folder.empty() && !folders.insert((folder / "").lexically_normal()).second) {
                throw InputError(checks.back().place + ": an earlier check has this proof_dir.");
            }
        }
        return checks;
    }

private:
    [[nodiscard]] std::string place(const toml::source_region& source) const {
        return fmt::format("{}: line {}", file_.string(), source.begin.line);
    }

    [[nodiscard]] toml::table parse() const {
        const std::string text =
            to_utf8(read_file(file_, size_limit), file_.string(), Unmarked::utf8);
        std::ptrdiff_t dots = 0;
        for (const char character : text) {
            dots = character == '\n' ? 0 : dots + (character == '.' ? 1 : 0);
            if (dots > dots_a_line_limit) {
                throw InputError(file_.string() + ": a key is nested too deeply.");
            }
        }
        try {
            return toml::parse(text);
        } catch (const toml::parse_error& error) {
            throw InputError(fmt::format("{}, column {}: {}.", place(error.source()),
                                         error.source().begin.column, error.description()));
        }
    }

    [[noreturn]] void refuse_unknown(const toml::key& key,
                                     std::span<const std::string_view> known) const {
        const std::optional<std::string_view> closest =
            closest_word(key == "radius" ? "epsilon" : key.str(), known);
        throw InputError(
            fmt::format("{}: unknown key {}. {}", place(key.source()), excerpt(key.str()),
                        closest ? fmt::format("Did you mean \"{}\"?", *closest)
                                : fmt::format("The keys here are {}.", join_choices(known))));
    }

    [[nodiscard]] std::filesystem::path path_of(const toml::node& node) const {
        return file_.parent_path() / text_of(node);
    }

    [[nodiscard]] std::vector<std::filesystem::path> paths_of(const toml::node& node) const {
        const toml::array* items = node.as_array();
        if (items == nullptr) {
            return {path_of(node)};
        }
        if (items->empty()) {
            throw InputError("the list is empty, so the check could never fail.");
        }
        std::vector<std::filesystem::path> paths;
        for (const toml::node& item : *items) {
            paths.push_back(path_of(item));
        }
        return paths;
    }

    [[nodiscard]] std::map<std::string, std::filesystem::path> networks_of(
        const toml::node& node) const {
        const toml::table* table = node.as_table();
        if (table == nullptr || table->empty()) {
            throw InputError(
                R"(the value must be a file for each name, such as {f = "old.onnx", g = "new.onnx"}.)");
        }
        std::map<std::string, std::filesystem::path> networks;
        for (const auto& [name, file] : *table) {
            networks.emplace(name.str(), path_of(file));
        }
        return networks;
    }

    void set(Check& check, const toml::key& key, const toml::node& value) const {
        try {
            if (key == "name") {
                check.name = text_of(value);
            } else if (key == "model") {
                check.request.model = path_of(value);
            } else if (key == "compare_to") {
                check.request.other = path_of(value);
            } else if (key == "region") {
                check.request.region = path_of(value);
            } else if (key == "networks") {
                check.request.networks = networks_of(value);
            } else if (key == "within") {
                check.within = ends_of(value);
            } else if (key == "properties") {
                check.properties = paths_of(value);
            } else if (key == "baseline") {
                check.baseline = paths_of(value);
            } else if (key == "max_regressions") {
                check.max_regressions =
                    to_whole(value_of(value), 0, std::numeric_limits<int>::max());
            } else if (key == "min_certified_accuracy") {
                const double share = to_number(value_of(value));
                if (share < 0 || share > 1) {
                    throw InputError("it is a share between 0 and 1, such as 0.6 for 60%.");
                }
                check.min_certified_accuracy = share;
            } else {
                const OptionSpec& option = *find_option(key.str());
                const bool is_file = (option.names_file() &&
                                      !(key == "labels" && text_of(value) == predicted_labels)) ||
                                     (option.may_name_file() && is_file_name(value_of(value)));
                option.apply(check.request,
                             is_file ? OptionValue{path_of(value).string()} : value_of(value));
                check.request.stated.push_back(option.name);
            }
            if (check.request.pattern.radii.size() > 1) {
                throw InputError("a check has one radius. Write a check for each.");
            }
        } catch (const InputError& error) {
            throw InputError(
                fmt::format("{}: {}: {}", place(key.source()), key.str(), error.what()));
        }
    }

    /// Throws InputError unless the table has the keys of one kind.
    [[nodiscard]] CheckKind kind_of(const toml::table& table) const {
        const auto is_there = [&](const Key& key) { return table.contains(key.name); };
        const auto* const found =
            std::ranges::find_if(kind_keys, is_there, &std::pair<Key, CheckKind>::first);
        if (found == kind_keys.end()) {
            throw InputError(place(table.source()) +
                             ": a check needs min_certified_accuracy, properties or baseline, or "
                             "one of compare_to, increasing, decreasing and within.");
        }
        const Key* const kind = &found->first;
        for (const Key& key : keys_) {
            if (is_there(key) && (key.allowed & kind->allowed) == 0) {
                throw InputError(fmt::format("{}: {} has no place in a check with {}.",
                                             place(table.get(key.name)->source()), key.name,
                                             kind->name));
            }
            if (!is_there(key) && (key.required & kind->allowed) != 0) {
                throw InputError(
                    fmt::format("{}: this check needs {}.", place(table.source()), key.name));
            }
        }
        if (found->second == CheckKind::properties &&
            table.contains("model") == table.contains("networks")) {
            throw InputError(place(table.source()) +
                             ": this check needs model, or networks in its place.");
        }
        return found->second;
    }

    /// The rules of the command line hold for a check too, but for what it takes from a baseline.
    void complete(Check& check, const toml::table& table) const {
        Request& request = check.request;
        request.pattern.kind = question_of(check.kind);
        request.command = command_for(request.pattern.kind);
        if (check.kind == CheckKind::properties || check.kind == CheckKind::regression) {
            return;
        }
        if (table.contains("samples") == table.contains("region")) {
            throw InputError(check.place + ": it needs samples, or region in their place.");
        }
        if (table.contains("region") && check.min_certified_accuracy) {
            throw InputError(check.place + ": min_certified_accuracy is for samples.");
        }
        try {
            complete_request(request);
        } catch (const InputError& error) {
            throw InputError(
                fmt::format("{}: {}", check.place, respell(error.what(), Spelling::check_file)));
        }
    }

    [[nodiscard]] Check read_check(const toml::table& table, Check check) const {
        std::vector<std::string_view> names(keys_.size());
        std::transform(keys_.begin(), keys_.end(), names.begin(), std::mem_fn(&Key::name));
        for (const auto& [key, value] : table) {
            if (std::find(names.begin(), names.end(), key.str()) == names.end()) {
                refuse_unknown(key, names);
            }
            set(check, key, value);
        }
        check.kind = kind_of(table);
        check.place = fmt::format("{}: check {}", place(table.source()), excerpt(check.name));
        complete(check, table);
        return check;
    }

    std::filesystem::path file_;
    std::vector<Key> keys_ = all_keys();
};

}  // namespace

std::vector<Check> read_check_file(const std::filesystem::path& file) {
    return CheckReader(file).read();
}

}  // namespace partita
