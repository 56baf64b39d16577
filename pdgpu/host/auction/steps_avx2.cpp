#include "host/auction/vector_steps.hpp"

#if defined(__x86_64__)
namespace pdgpu {

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,popcnt"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx2,popcnt")
#endif

#define REGISTER_FLOATS 8
#include "host/auction/vector_code.hpp"

#if defined(__clang__)
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

const VectorSteps AVX2_STEPS{bid, find_arcs};

}  // namespace pdgpu
#endif
