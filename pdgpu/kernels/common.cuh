// What lets one kernel source compile for a GPU and for the CPU backend.
//
// A kernel's first parameter is `i64 count`, its number of work items. FOR_EACH hands the items
// out: by a grid-stride loop on a GPU, and as one contiguous span per call on the CPU.
// NVRTC has no host headers, so types and constants are spelled out here.
#pragma once

typedef int i32;
typedef long long i64;
typedef unsigned int u32;
typedef unsigned long long u64;

constexpr int BLOCK = 256;  // threads per block, unless a launch names its own
constexpr int WARP = 32;
constexpr double LARGEST = 1.7976931348623157e308;
constexpr double EPSILON = 2.220446049250313e-16;
constexpr double NOISE = 0x1p-47;      // bounds the relative error in a difference of potentials
constexpr double LEAST_COST = 1e-130;  // squares may have vanished from a smaller total

#if defined(__CUDACC__) || defined(PDGPU_EMULATOR)

#define PDGPU_SIMT 1
#define INLINE __device__ __forceinline__
#define LAUNCH_BOUNDS __launch_bounds__(BLOCK, 1)
#define KERNEL(name, ...) extern "C" __global__ void LAUNCH_BOUNDS name(__VA_ARGS__)
#define FOR_EACH_GROUP(i, count, width)                                             \
  for (i64 i = ((i64)blockIdx.x * blockDim.x + threadIdx.x) * (width); i < (count); \
       i += (i64)gridDim.x * blockDim.x * (width))
#define VECTORISE
#ifndef DYNAMIC_SHARED
#define DYNAMIC_SHARED(name) extern __shared__ __align__(16) unsigned char name[]
#endif

constexpr int LANES = 1;  // neighbouring items that one thread takes side by side

INLINE void add_atomically(u64* total, u64 amount) { atomicAdd(total, amount); }
INLINE int lowest_bit(u32 bits) { return __ffs(bits) - 1; }
INLINE i64 bits_of(double value) { return __double_as_longlong(value); }
INLINE double double_of(i64 bits) { return __longlong_as_double(bits); }

#else

#include <math.h>
#include <string.h>

struct Span {
  i64 begin, end;
};

#define PDGPU_SIMT 0
#define INLINE inline __attribute__((always_inline))
#define KERNEL(name, ...) INLINE void name(Span span, __VA_ARGS__)
#define FOR_EACH_GROUP(i, count, width) \
  for (i64 i = span.begin; i < span.end && i < (count); i += (width))
// Keeps a short loop rolled until the vectoriser has seen it.
#if defined(__clang__)
#define VECTORISE _Pragma("clang loop vectorize(enable)")
#else
#define VECTORISE _Pragma("GCC ivdep") _Pragma("GCC unroll 1")
#endif

constexpr int LANES = 8;

INLINE void add_atomically(u64* total, u64 amount) {
  __atomic_fetch_add(total, amount, __ATOMIC_RELAXED);
}
INLINE int lowest_bit(u32 bits) { return __builtin_ctz(bits); }
INLINE i64 bits_of(double value) {
  i64 bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}
INLINE double double_of(i64 bits) {
  double value;
  memcpy(&value, &bits, sizeof value);
  return value;
}

#endif

#define FOR_EACH(i, count) FOR_EACH_GROUP(i, count, 1)

// Both return `b` when `a` is NaN, and compile to one vector instruction.
template <class T>
INLINE T lesser(T a, T b) {
  return a < b ? a : b;
}
template <class T>
INLINE T greater(T a, T b) {
  return a > b ? a : b;
}

template <class T, class U>
INLINE T exchanged(T& place, U value) {
  const T old = place;
  place = (T)value;
  return old;
}

// Lower by more than the rounding error of any comparison that a potential takes part in.
INLINE double rounded_down(double potential) { return potential - NOISE * fabs(potential); }

// The SplitMix64 finaliser (Steele, Lea and Flood).
INLINE u64 hash(u64 z) {
  z += 0x9e3779b97f4a7c15ull;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9ull;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebull;
  return z ^ (z >> 31);
}

INLINE double unit_interval(u64 bits) { return (double)(bits >> 11) * 0x1p-53; }

// Compensated summation (Neumaier).
class Sum {
 public:
  INLINE void add(double term) {
    double next = high_ + term;
    low_ += fabs(high_) >= fabs(term) ? (high_ - next) + term : (term - next) + high_;
    high_ = next;
  }
  INLINE double value() const { return fabs(high_) <= LARGEST ? high_ + low_ : high_; }

 private:
  double high_ = 0, low_ = 0;
};
