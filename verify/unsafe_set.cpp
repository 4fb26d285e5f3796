#include "verify/unsafe_set.hpp"

#include "partita/query.hpp"

namespace partita {

Property::Property(UnsafeSet unsafe)
    : unsafe_(std::make_shared<const UnsafeSet>(std::move(unsafe))) {}

const std::vector<std::string>& Property::notices() const { return unsafe_->notices; }

}  // namespace partita
