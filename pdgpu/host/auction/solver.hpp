// Medium pairs: an auction in single precision, and then a proof or an exact answer in double.
#pragma once
#include <optional>

#include "host/geometry/pair.hpp"
#include "host/geometry/solution.hpp"

namespace pdgpu {

bool suits_auction(const Pair& pair);

// Returns nothing if a budget runs out, or if its bounds do not meet.
std::optional<Solution> solve_by_auction(const Pair& pair, const Request& request);

}  // namespace pdgpu
