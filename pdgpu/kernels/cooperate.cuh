// For kernels whose threads work together. Their `count` is a multiple of BLOCK, so all the threads
// of a block go round FOR_EACH equally often and meet at every barrier.
#pragma once
#include "warp.cuh"

constexpr int WARPS = BLOCK / WARP;

// The sum of `value` over the threads of the block before this one.
INLINE i64 sum_before(i64 value) {
  __shared__ i64 warp_total[WARPS];
  const int lane = threadIdx.x % WARP;
  const int warp = threadIdx.x / WARP;
  i64 sum = value;
  for (int step = 1; step < WARP; step *= 2) {
    const i64 earlier = __shfl_up_sync(WHOLE_WARP, sum, step);
    if (lane >= step) sum += earlier;
  }
  if (lane == WARP - 1) warp_total[warp] = sum;
  __syncthreads();
  for (int w = 0; w < warp; ++w) sum += warp_total[w];
  __syncthreads();  // the next call writes warp_total again
  return sum - value;
}
