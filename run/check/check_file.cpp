#include "cli/check/check_file.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <array>
#include <limits>
#include <set>

#include "cli/check/suggestion.hpp"
#include "cli/option_table.hpp"
#include "cli/option_values.hpp"
#include "files/read_file.hpp"
#include "files/text.hpp"
#include "partita/error.hpp"

namespace partita {
namespace {

constexpr std::size_t size_limit = 1 << 20;
/// toml++ limits the nesting of values, but not that of dotted keys, which overflows its stack.
constexpr std::ptrdiff_t dots_a_line_limit = 10'000;

enum Kind { accuracy = 1, properties = 2, regression = 4 };
constexpr int with_samples = accuracy | regression;
constexpr int any_kind = accuracy | properties | regression;

struct Key {
    std::string_view name;
    /// The kinds of check that may have it, and those that must.
    int allowed;
    int required = 0;
};

/// The first three choose the kind. From `samples` on, each is the option of the same name.
constexpr std::array<Key, 18> keys{{
    {"min_certified_accuracy", accuracy},
    {"properties", properties},
    {"baseline", regression},
    {"max_regressions", regression},
    {"name", any_kind, any_kind},
    {"model", any_kind, any_kind},
    {"samples", with_samples, with_samples},
    {"epsilon", with_samples, accuracy},
    {"norm", with_samples},
    {"clip", with_samples},
    {"divide_by", with_samples},
    {"index", accuracy},
    {"labels", with_samples},
    {"mean", with_samples},
    {"std", with_samples},
    {"layout", with_samples},
    {"output_name", any_kind},
    {"timeout", any_kind},
}};

std::string text_of(const toml::node& node) {
    const std::optional<std::string> text = node.value_exact<std::string>();
    if (!text || text->empty() || text->find('\0') != std::string::npos) {
        throw InputError("the value must be text in quotes, and not empty.");
    }
    return *text;
}

/// A value as the command line would spell it.
std::string option_text(const toml::node& node) {
    if (const toml::array* items = node.as_array(); items != nullptr && !items->empty()) {
        std::string text;
        for (const toml::node& item : *items) {
            text += (text.empty() ? "" : ",") + option_text(item);
        }
        return text;
    }
    if (const std::optional<double> number =
            node.is_number() ? node.value<double>() : std::nullopt) {
        return fmt::format("{}", *number);
    }
    if (!node.is_string()) {
        throw InputError("the value must be a number, text in quotes or a list of them.");
    }
    return text_of(node);
}

void apply_option(Arguments& arguments, std::string_view key, const std::string& text) {
    std::string name = "--" + std::string(key);
    std::replace(name.begin(), name.end(), '_', '-');
    for (const OptionGroup& group : option_groups()) {
        for (const OptionSpec& option : group.options) {
            if (option.name == name) {
                option.apply(arguments, text);
            }
        }
    }
}

class CheckReader {
public:
    explicit CheckReader(std::filesystem::path file) : file_(std::move(file)) {}

    [[nodiscard]] std::vector<Check> read() const {
        const toml::table document = parse();
        Arguments defaults;
        for (const auto& [key, value] : document) {
            if (key == "timeout") {
                Check unused;
                set(unused, defaults, key, value);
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
        for (const toml::node& table : *tables) {
            checks.push_back(read_check(*table.as_table(), defaults));
            if (!names.insert(checks.back().name).second) {
                throw InputError(checks.back().place + ": an earlier check has this name.");
            }
        }
        return checks;
    }

private:
    [[nodiscard]] std::string place(const toml::source_region& source) const {
        return fmt::format("{}: line {}", file_.string(), source.begin.line);
    }

    [[nodiscard]] toml::table parse() const {
        // UTF-16, as PowerShell saves it, is decoded. A legacy code page is left for toml++ to
        // refuse, because a guess would garble names and paths.
        std::string text = read_file(file_, size_limit);
        if (text.find('\0') != std::string::npos) {
            text = decode_text(std::move(text), file_.string());
        }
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

    void set(Check& check, Arguments& options, const toml::key& key,
             const toml::node& value) const {
        try {
            if (key == "name") {
                check.name = text_of(value);
            } else if (key == "model") {
                options.study.model = path_of(value);
            } else if (key == "samples" || key == "labels") {
                apply_option(options, key.str(), path_of(value).string());
            } else if (key == "properties") {
                check.properties = paths_of(value);
            } else if (key == "baseline") {
                check.baseline = paths_of(value);
            } else if (key == "max_regressions") {
                check.max_regressions =
                    parse_whole(option_text(value), 0, std::numeric_limits<int>::max());
            } else if (key == "min_certified_accuracy") {
                const double share = parse_number(option_text(value));
                if (share < 0 || share > 1) {
                    throw InputError("it is a share between 0 and 1, such as 0.6 for 60%.");
                }
                check.min_certified_accuracy = share;
            } else {
                apply_option(options, key.str(), option_text(value));
            }
            if (options.study.question.radii.size() > 1) {
                throw InputError("a check has one radius. Write a check for each.");
            }
        } catch (const InputError& error) {
            throw InputError(
                fmt::format("{}: {}: {}", place(key.source()), key.str(), error.what()));
        }
    }

    void check_keys_fit(const toml::table& table) const {
        const auto is_there = [&](const Key& key) { return table.contains(key.name); };
        const Key& kind = *std::find_if(keys.begin(), keys.begin() + 3, is_there);
        if (&kind == &keys[3]) {
            throw InputError(fmt::format("{}: a check needs {}, {} or {}.", place(table.source()),
                                         keys[0].name, keys[1].name, keys[2].name));
        }
        for (const Key& key : keys) {
            if (is_there(key) && (key.allowed & kind.allowed) == 0) {
                throw InputError(fmt::format("{}: {} has no place in a check with {}.",
                                             place(table.get(key.name)->source()), key.name,
                                             kind.name));
            }
            if (!is_there(key) && (key.required & kind.allowed) != 0) {
                throw InputError(
                    fmt::format("{}: this check needs {}.", place(table.source()), key.name));
            }
        }
    }

    [[nodiscard]] Check read_check(const toml::table& table, Arguments options) const {
        std::array<std::string_view, keys.size()> names;
        std::transform(keys.begin(), keys.end(), names.begin(), std::mem_fn(&Key::name));
        Check check{.states_norm = table.contains("norm")};
        for (const auto& [key, value] : table) {
            if (std::find(names.begin(), names.end(), key.str()) == names.end()) {
                refuse_unknown(key, names);
            }
            set(check, options, key, value);
        }
        check_keys_fit(table);
        check.place = fmt::format("{}: check {}", place(table.source()), excerpt(check.name));
        check.study = options.study;
        check.timeout = options.options.timeout;
        return check;
    }

    std::filesystem::path file_;
};

}  // namespace

std::vector<Check> read_check_file(const std::filesystem::path& file) {
    return CheckReader(file).read();
}

}  // namespace partita
