// The stages of `s` for a small pair on the CPU, with no Python between them, so that threads can
// take a pair each. They run the same kernels in the same order as pipeline.py, for the same bits.
#pragma once
#include "host/geometry/solution.hpp"

namespace pdgpu {

struct SmallNetwork {
  Sites sites;
  std::vector<i64> offsets;
  std::vector<i32> heads;

  NetworkPricer pricer() const;
};

SmallNetwork sparsify_small(const Sites& sites, double s, u64 seed, Team& team);

}  // namespace pdgpu
