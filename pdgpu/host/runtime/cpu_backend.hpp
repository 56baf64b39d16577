// The CPU backend: the kernels compiled as C++, and host routines for the two that cooperate.
#pragma once
#include <string>

#include "host/runtime/team.hpp"

namespace pdgpu {

// `arguments` holds eight bytes for each parameter of the kernel, `count` first.
void launch(const std::string& kernel, const u64* arguments, Team& team);

void exclusive_scan(i64* values, i64 count);

// Sorts in place, stably, by keys below 2 ** bits.
void radix_sort(u64* keys, i32* values, i64 count, int bits, Team& team);

}  // namespace pdgpu
