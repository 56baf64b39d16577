// Chooses vector instructions at run time, so that one wheel serves every processor.
#pragma once
#include <cstdlib>
#include <cstring>

namespace pdgpu {

#if defined(__x86_64__)

enum class Isa { SSE2, AVX2, AVX512 };

// PDGPU_ISA lowers the choice. Contraction into FMA is off, so every choice gives the same bits.
inline Isa isa() {
  static const Isa chosen = [] {
    const char* asked = std::getenv("PDGPU_ISA");
    auto is = [&](const char* name) { return asked && !std::strcmp(asked, name); };
    if (is("sse2") || !__builtin_cpu_supports("avx2")) return Isa::SSE2;
    bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                __builtin_cpu_supports("avx512vl");
    return wide && !is("avx2") ? Isa::AVX512 : Isa::AVX2;
  }();
  return chosen;
}

inline const char* isa_name() {
  return isa() == Isa::AVX512 ? "avx512" : isa() == Isa::AVX2 ? "avx2" : "sse2";
}

template <class Body>
__attribute__((target("avx512f,avx512dq,avx512vl"), flatten)) void run_avx512(const Body& body) {
  body();
}

template <class Body>
__attribute__((target("avx2"), flatten)) void run_avx2(const Body& body) {
  body();
}

// Runs `body`, compiled for the widest vectors that this processor has.
template <class Body>
void vectorised(const Body& body) {
  if (isa() == Isa::AVX512)
    run_avx512(body);
  else if (isa() == Isa::AVX2)
    run_avx2(body);
  else
    body();
}

#else

inline const char* isa_name() {
#if defined(__aarch64__)
  return "neon";
#else
  return "scalar";
#endif
}

template <class Body>
void vectorised(const Body& body) {
  body();
}

#endif

}  // namespace pdgpu
