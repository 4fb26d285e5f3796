#pragma once

#include <stdexcept>

namespace partita {

/// A file, query or option that cannot be used. The message names the file, the place and the
/// cause, and is fit to show to a user as it is.
class InputError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

}  // namespace partita
