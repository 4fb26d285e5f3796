#include "inputs/vnnlib/expression.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "files/text.hpp"
#include "inputs/vnnlib/limits.hpp"
#include "inputs/vnnlib/tokens.hpp"
#include "partita/error.hpp"

namespace partita::vnnlib {

bool Expression::is_list() const { return text().front() == '('; }

std::string_view Expression::text() const {
    const CommandReader::Node& node = reader_->nodes_[node_];
    return reader_->text_.substr(node.offset, node.length);
}

std::string_view Expression::head() const {
    const Expression first(*reader_, node_ + 1);
    if (reader_->nodes_[node_].after == first.node_ || first.is_list()) {
        fail(fmt::format("expected a list that starts with a command or an operator, but found {}.",
                         excerpt(text())));
    }
    return first.text();
}

std::vector<Expression> Expression::arguments(std::size_t least, std::size_t most) const {
    const std::string_view name = head();
    const std::vector<CommandReader::Node>& nodes = reader_->nodes_;
    std::vector<Expression> items;
    for (std::uint32_t item = node_ + 2; item < nodes[node_].after; item = nodes[item].after) {
        items.emplace_back(*reader_, item);
    }
    if (items.size() < least || items.size() > most) {
        const bool too_few = items.size() < least;
        const std::size_t wanted = too_few ? least : most;
        fail(fmt::format("{} takes {}{} argument{}, but has {}.", excerpt(name),
                         least == most ? "" : (too_few ? "at least " : "at most "), wanted,
                         wanted == 1 ? "" : "s", items.size()));
    }
    return items;
}

bool Expression::is_number() const { return starts_number(text()); }

double Expression::number() const {
    const std::optional<double> value = parse_decimal(text());
    if (!value) {
        fail(fmt::format("{} is not a decimal number in the range of double precision.",
                         excerpt(text())));
    }
    return *value;
}

bool Expression::is_constant() const { return reader_->nodes_[node_].constant; }

bool Expression::runs_into(const Expression& next) const {
    return text().end() == next.text().begin() && is_in_name(text().back()) && !next.is_list();
}

void Expression::fail(std::string_view cause) const {
    reader_->fail(reader_->nodes_[node_].offset, cause);
}

std::optional<Expression> CommandReader::next() {
    nodes_.clear();
    do {
        const std::size_t start = skip_blanks(text_, position_);
        if (start == text_.size()) {
            if (open_lists_.empty()) {
                return std::nullopt;
            }
            fail(nodes_[open_lists_.back()].offset,
                 "this parenthesis is never closed. Is the file cut off?");
        }
        if (nodes_.size() > command_size_limit) {
            fail(nodes_[0].offset,
                 fmt::format("this command is over the limit of {} symbols.", command_size_limit));
        }
        position_ = start + 1;
        auto complete = static_cast<std::uint32_t>(nodes_.size());
        if (text_[start] == '(') {
            if (open_lists_.size() == depth_limit) {
                fail(start,
                     fmt::format("the nesting is over the limit of {} levels.", depth_limit));
            }
            open_lists_.push_back(complete);
            nodes_.push_back({.offset = static_cast<std::uint32_t>(start)});
            continue;
        }
        if (text_[start] != ')') {
            position_ = atom_end(start);
            nodes_.push_back({.offset = static_cast<std::uint32_t>(start),
                              .constant = starts_number(text_.substr(start, position_ - start))});
        } else if (open_lists_.empty()) {
            fail(start, "this parenthesis closes nothing.");
        } else {
            complete = open_lists_.back();
            open_lists_.pop_back();
        }
        Node& node = nodes_[complete];
        node.length = position_ - node.offset;
        node.after = nodes_.size();
        if (!open_lists_.empty() && complete != open_lists_.back() + 1 && !node.constant) {
            nodes_[open_lists_.back()].constant = false;
        }
    } while (!open_lists_.empty());
    return Expression(*this, 0);
}

std::size_t CommandReader::atom_end(std::size_t start) {
    if (text_[start] == '"' || text_[start] == '|') {
        const std::size_t close = text_.find(text_[start], start + 1);
        if (close == std::string_view::npos) {
            fail(start, "this quotation is never closed.");
        }
        return close + 1;
    }
    // A long word of many tokens is scanned once.
    word_end_ = start < word_end_ ? word_end_ : start + first_word(text_.substr(start)).size();
    const std::string_view word = text_.substr(start, word_end_ - start);
    const bool is_head = !open_lists_.empty() && open_lists_.back() + 1 == nodes_.size();
    std::string_view token = word;
    if (is_head) {
        token = leading_operator(word);
    } else if (splits_operands_) {
        token = leading_operand(word);
    }
    const std::size_t end = start + token.size();
    const std::size_t bracket = skip_blanks(text_, end);
    return bracket < text_.size() && text_[bracket] == '[' ? subscript_end(bracket) : end;
}

std::size_t CommandReader::subscript_end(std::size_t bracket) const {
    std::size_t close = text_.find_first_of("]();", bracket);
    while (close != std::string_view::npos && text_[close] == ';') {
        close = text_.find_first_of("]();", skip_blanks(text_, close));
    }
    if (close == std::string_view::npos || text_[close] != ']') {
        fail(bracket, "this bracket is never closed.");
    }
    return close + 1;
}

void CommandReader::fail(std::size_t offset, std::string_view cause) const {
    const std::string_view before = text_.substr(0, offset);
    const std::string_view line = before.substr(before.rfind('\n') + 1);
    const auto starts_character = [](char byte) { return (byte & 0xc0) != 0x80; };
    throw InputError(fmt::format(
        "{}: line {}, column {}: {}", file_, 1 + std::count(before.begin(), before.end(), '\n'),
        1 + std::count_if(line.begin(), line.end(), starts_character), cause));
}

}  // namespace partita::vnnlib
