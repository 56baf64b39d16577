// A block of a GPU as WIDTH crews, each of WIDTH threads that hold a vector of floats between them.
// host/auction/floats.hpp has the same names for the CPU, where one thread is the only crew.
#pragma once
#include "auction_layout.cuh"

constexpr int CREWS = BLOCK / WIDTH;

typedef float Floats;

INLINE int crew() { return threadIdx.x / WIDTH; }
INLINE int lane_in_crew() { return threadIdx.x % WIDTH; }
INLINE int crew_shift() { return threadIdx.x % WARP / WIDTH * WIDTH; }
INLINE u32 crew_mask() { return 0xffffu << crew_shift(); }

#define FOR_THREADS(k, count) for (int k = threadIdx.x; k < (count); k += BLOCK)

INLINE bool leads_block() { return threadIdx.x == 0; }
INLINE bool leads_crew() { return lane_in_crew() == 0; }
INLINE void sync_block() { __syncthreads(); }
INLINE bool any_in_block(bool holds) { return __syncthreads_or(holds); }  // also a barrier
INLINE void sync_crew() { __syncwarp(crew_mask()); }
INLINE void add_in_block(u64* total, u64 amount) { atomicAdd(total, amount); }

INLINE Floats load(const float* values) { return values[lane_in_crew()]; }
INLINE Floats splat(float value) { return value; }
INLINE Floats absolute(Floats a) { return fabsf(a); }
INLINE Floats square_root(Floats a) { return sqrtf(a); }
INLINE Floats where_below(Floats a, Floats b, Floats then, Floats otherwise) {
  return a < b ? then : otherwise;
}

INLINE u32 lanes_below(Floats a, Floats b) {
  return __ballot_sync(crew_mask(), a < b) >> crew_shift() & 0xffffu;
}

INLINE float lane_of(Floats a, int lane) { return __shfl_sync(crew_mask(), a, lane, WIDTH); }

INLINE float least(Floats a) {
  for (int step = 1; step < WIDTH; step *= 2)
    a = lesser(a, __shfl_xor_sync(crew_mask(), a, step, WIDTH));
  return a;
}

// Writes first + k for each lane k of `lanes`, and returns how many.
INLINE int append(u16* list, u32 lanes, int first) {
  const int lane = lane_in_crew();
  if (lanes >> lane & 1) list[__popc(lanes & ((1u << lane) - 1))] = (u16)(first + lane);
  return __popc(lanes);
}
