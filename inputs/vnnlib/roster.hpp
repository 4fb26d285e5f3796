#pragma once

#include <map>
#include <string>
#include <vector>

#include "inputs/vnnlib/declaration.hpp"

namespace partita::vnnlib {

/// Networks by the names that a file declares. One with an empty name stands alone, for the first.
using Networks = std::map<std::string, Network>;

/// Matches a file's networks with those that were given.
class Roster {
public:
    /// `given` must outlive this.
    explicit Roster(const Networks& given) : given_(&given) {}

    /// Null unless one network was given without a name.
    [[nodiscard]] const Network* lone() const {
        return given_->contains("") ? &given_->at("") : nullptr;
    }

    /// The declaration's network, which for one that is `equal-to` another is the other's.
    Network take(const NetworkDeclaration& declaration);

    /// Throws InputError, naming `file`, if a network was given that nothing took.
    void check_all_taken(std::string_view file) const;

private:
    struct Entry {
        Network network;
        bool has_relative = false;
        /// The shapes of its inputs and outputs, and the same with their types.
        std::string shapes;
        std::string typed_shapes;
    };

    [[nodiscard]] const Entry& relative_of(const NetworkDeclaration& declaration) const;
    [[nodiscard]] Network given_for(const NetworkDeclaration& declaration) const;

    const Networks* given_;
    std::map<std::string, Entry, std::less<>> taken_;
};

/// `network` at these shapes, if there are any. Fails at `place` if it cannot take them.
Network at_shapes(const Network& network, const InputShapes& shapes, const Expression& place);

}  // namespace partita::vnnlib
