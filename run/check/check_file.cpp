#include "run/check/check_file.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <array>
#include <limits>
#include <set>

#include "files/read_file.hpp"
#include "files/text.hpp"
#include "partita/error.hpp"
#include "run/check/suggestion.hpp"
#include "run/request/option_table.hpp"
#include "run/request/option_values.hpp"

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

/// The keys that choose a check's kind.
constexpr std::array<Key, 3> kind_keys{{
    {"min_certified_accuracy", use::accuracy_check},
    {"properties", use::property_check},
    {"baseline", use::regression_check},
}};

/// Those, the other keys of a check's own, and the options that it takes.
std::vector<Key> all_keys() {
    std::vector<Key> keys(kind_keys.begin(), kind_keys.end());
    keys.push_back({"max_regressions", use::regression_check});
    keys.push_back({"name", use::any_check, use::any_check});
    keys.push_back({"model", use::any_check, use::any_check});
    for (const OptionSpec* option : options_for(use::any_check)) {
        Key& key = keys.emplace_back(Key{option->name, option->uses});
        if (key.name == "samples") {
            key.required = use::sample_checks;
        } else if (key.name == "epsilon") {
            key.required = use::accuracy_check;  // A baseline has its own.
        }
    }
    return keys;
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

    void set(Check& check, const toml::key& key, const toml::node& value) const {
        try {
            if (key == "name") {
                check.name = text_of(value);
            } else if (key == "model") {
                check.request.model = path_of(value);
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
                option.apply(check.request, option.names_file()
                                                ? OptionValue{path_of(value).string()}
                                                : value_of(value));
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

    void check_keys_fit(const toml::table& table) const {
        const auto is_there = [&](const Key& key) { return table.contains(key.name); };
        const auto* const kind = std::find_if(kind_keys.begin(), kind_keys.end(), is_there);
        if (kind == kind_keys.end()) {
            throw InputError(fmt::format("{}: a check needs {}, {} or {}.", place(table.source()),
                                         kind_keys[0].name, kind_keys[1].name, kind_keys[2].name));
        }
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
        check_keys_fit(table);
        check.place = fmt::format("{}: check {}", place(table.source()), excerpt(check.name));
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
