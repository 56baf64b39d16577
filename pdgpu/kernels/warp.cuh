// The lanes that share a piece of work: a warp on a GPU, and one thread's vector loops on the CPU.
#pragma once
#include "common.cuh"

#if PDGPU_SIMT

constexpr u32 WHOLE_WARP = 0xffffffffu;

#define FOR_LANES(k, count) for (int k = threadIdx.x % WARP; k < (count); k += WARP)

INLINE bool is_leader() { return threadIdx.x % WARP == 0; }
INLINE void sync_lanes() { __syncwarp(); }
INLINE i64 from_leader(i64 value) { return __shfl_sync(WHOLE_WARP, value, 0); }

INLINE i64 greatest_of_lanes(i64 value) {
  for (int step = 1; step < WARP; step *= 2)
    value = greater(value, __shfl_xor_sync(WHOLE_WARP, value, step));
  return value;
}

// The greatest of 0 and each value(k).
template <class Value>
INLINE double greatest_positive(int count, Value value) {
  double most = 0;
  FOR_LANES(k, count) most = greater(value(k), most);
  return double_of(greatest_of_lanes(bits_of(most)));
}

#else

#define FOR_LANES(k, count) for (i64 k = 0, k##_end = (count); k < k##_end; ++k)

INLINE bool is_leader() { return true; }
INLINE void sync_lanes() {}
INLINE i64 from_leader(i64 value) { return value; }
INLINE i64 greatest_of_lanes(i64 value) { return value; }

// `count` is a multiple of LANES. Compilers will not split a maximum of doubles by themselves.
template <class Value>
INLINE double greatest_positive(i64 count, Value value) {
  double most[LANES] = {};
  for (i64 first = 0; first < count; first += LANES) {
    VECTORISE
    for (int k = 0; k < LANES; ++k) most[k] = greater(most[k], value(first + k));
  }
  for (int half = LANES / 2; half; half /= 2)
    for (int k = 0; k < half; ++k) most[k] = greater(most[k], most[k + half]);
  return most[0];
}

#endif

constexpr i64 INDEX_BITS = 0xfff;

// Positive doubles order as their bits do, so with an index in the last twelve, one comparison of
// integers finds both.
INLINE i64 with_index(double value, i64 index) { return (bits_of(value) & ~INDEX_BITS) | index; }
INLINE int index_in(i64 bits) { return (int)(bits & INDEX_BITS); }

// Of each value(k), which may write at k, and is negative only by rounding. It passes over NaN.
template <class Value>
INLINE int index_of_least(i64 count, Value value) {
  i64 least = bits_of(LARGEST);
  VECTORISE
  FOR_LANES(k, count) least = lesser(with_index(value(k), k), least);
  return index_in(~greatest_of_lanes(~least));
}
