#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

namespace partita::vnnlib {

class CommandReader;

/// An atom or a list. It is a view, valid until its reader moves to the next command.
/// A subscript belongs to the atom before it, so `X[0, 1]` and `float32 [1,2]` are each one atom.
class Expression {
public:
    Expression(const CommandReader& reader, std::uint32_t node) : reader_(&reader), node_(node) {}

    [[nodiscard]] bool is_list() const;
    /// The expression as the file spells it.
    [[nodiscard]] std::string_view text() const;
    /// The atom that starts a list. Fails for any other expression.
    [[nodiscard]] std::string_view head() const;
    /// The items of a list after its head. Fails unless there are from `least` to `most`.
    [[nodiscard]] std::vector<Expression> arguments(std::size_t least = 0,
                                                    std::size_t most = SIZE_MAX) const;
    /// Whether an atom starts as a number does.
    [[nodiscard]] bool is_number() const;
    /// The double nearest to such an atom. Fails if it is malformed or out of range.
    [[nodiscard]] double number() const;
    /// Whether every atom in it, but the heads of lists, is a number.
    [[nodiscard]] bool is_constant() const;
    /// Whether both are atoms, and nothing stands between them.
    [[nodiscard]] bool runs_into(const Expression& next) const;

    /// Throws InputError with the file, line and column of this expression.
    [[noreturn]] void fail(std::string_view cause) const;

private:
    const CommandReader* reader_;
    std::uint32_t node_;
};

/// Reads the top-level s-expressions of a text one at a time. Both views must outlive it.
class CommandReader {
public:
    CommandReader(std::string_view text, std::string_view file) : text_(text), file_(file) {}

    /// The next command, or nothing at the end. Throws InputError for a syntax error.
    std::optional<Expression> next();

    /// From now on `2X` and `X-1` are two atoms each, as in VNN-LIB 2.0's grammar.
    void split_operands() { splits_operands_ = true; }

private:
    friend class Expression;

    /// Nodes are stored in the order of the text, so a list's items follow it.
    struct Node {
        std::uint32_t offset = 0;
        std::uint32_t length = 0;
        /// The first node that is not part of this one.
        std::uint32_t after = 0;
        bool constant = true;
    };

    [[nodiscard]] std::size_t atom_end(std::size_t start);
    [[nodiscard]] std::size_t subscript_end(std::size_t bracket) const;
    [[noreturn]] void fail(std::size_t offset, std::string_view cause) const;

    std::string_view text_;
    std::string_view file_;
    std::size_t position_ = 0;
    std::size_t word_end_ = 0;
    bool splits_operands_ = false;
    std::vector<Node> nodes_;
    std::vector<std::uint32_t> open_lists_;
};

}  // namespace partita::vnnlib
