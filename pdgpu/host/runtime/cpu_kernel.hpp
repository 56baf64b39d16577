// Runs a kernel's source on the CPU's threads.
#pragma once
#include <cstring>
#include <utility>

#include "host/runtime/team.hpp"
#include "host/runtime/vector_isa.hpp"

namespace pdgpu {

template <class T>
T from_slot(const u64* slot) {
  static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
  T value;
  std::memcpy(&value, slot, sizeof value);
  return value;
}

constexpr i64 HEAVY = 256, LIGHT = 1 << 16;  // items that repay handing to another thread

// Runs spans of GRAIN items on the team's threads. Light kernels wait on memory; the others get
// the widest vector instructions.
template <auto FUNCTION, i64 GRAIN>
struct Kernel;

template <class... Parameters, void (*FUNCTION)(Span, i64, Parameters...), i64 GRAIN>
struct Kernel<FUNCTION, GRAIN> {
  static void run(Team& team, i64 count, Parameters... arguments);

  static void run_slots(Team& team, const u64* slots) {
    unpack(team, slots, std::index_sequence_for<Parameters...>());
  }

  template <size_t... K>
  static void unpack(Team& team, const u64* slots, std::index_sequence<K...>) {
    run(team, from_slot<i64>(slots), from_slot<Parameters>(slots + 1 + K)...);
  }
};

// Outside the class, so that `extern template` can keep a kernel from being compiled twice.
template <class... Parameters, void (*FUNCTION)(Span, i64, Parameters...), i64 GRAIN>
__attribute__((noinline)) void Kernel<FUNCTION, GRAIN>::run(Team& team, i64 count,
                                                            Parameters... arguments) {
  team.for_spans(count, GRAIN, [&](i64 begin, i64 end) {
    auto span = [=] { FUNCTION(Span{begin, end}, count, arguments...); };
    if constexpr (GRAIN == LIGHT)
      span();
    else
      vectorised(span);
  });
}

}  // namespace pdgpu
