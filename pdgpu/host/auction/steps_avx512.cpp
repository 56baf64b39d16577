#include "host/auction/vector_steps.hpp"

#if defined(__x86_64__)
namespace pdgpu {

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx512f,avx512dq,avx512vl,popcnt"))), \
                             apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx512f,avx512dq,avx512vl,popcnt")
#endif

#define REGISTER_FLOATS 16
#include "host/auction/vector_code.hpp"

#if defined(__clang__)
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

const VectorSteps AVX512_STEPS{bid, find_arcs};

}  // namespace pdgpu
#endif
