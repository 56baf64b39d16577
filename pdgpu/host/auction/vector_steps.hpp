// The steps of the auction that are compiled once for each instruction set.
#pragma once
#include <utility>
#include <vector>

#include "kernels/auction_layout.cuh"
#include "kernels/metric.cuh"

#if defined(__x86_64__)
#if !defined(__clang__)  // GCC 12 warns of the undefined lanes in its own header
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#endif

namespace pdgpu {

// Finds each target whose reduced cost from an asking point is below that point's limit.
struct RangeSearch {
  SideShape from_shape, to_shape;
  const float *from_geometry, *to_geometry;
  std::vector<float> target_duals;
  std::vector<int> askers;
  std::vector<float> limits;
  size_t most_found;  // it stops soon after finding more
};

using FoundArcs = std::vector<std::pair<u16, u16>>;

struct VectorSteps {
  void (*bid)(double order, double p, AuctionMemory, const float* geometry, AuctionGoal,
              float* bidding);
  void (*find_arcs)(double order, double p, RangeSearch&, FoundArcs&);
};

extern const VectorSteps BASELINE_STEPS, AVX2_STEPS, AVX512_STEPS;

}  // namespace pdgpu
