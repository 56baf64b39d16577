// Loops over many cheap items. Their spans are fixed, so the thread count changes no result.
#pragma once
#include <numeric>

#include "host/runtime/team.hpp"

namespace pdgpu {

constexpr i64 SPAN = 4096;  // items that repay handing to another thread

template <class Body>
void for_items(Team& team, i64 count, Body body) {
  team.for_spans(count, SPAN, [&](i64 begin, i64 end) {
    for (i64 item = begin; item < end; ++item) body(item);
  });
}

// For each span, the sum of value_of(item) over the items before it. The last entry is the total.
template <class ValueOf>
auto sums_before(Team& team, i64 count, ValueOf value_of) {
  using Value = decltype(value_of(0) + i64(0));
  std::vector<Value> sums((count + SPAN - 1) / SPAN + 1, 0);
  team.for_spans(count, SPAN, [&](i64 begin, i64 end) {
    Value sum = 0;
    for (i64 item = begin; item < end; ++item) sum += value_of(item);
    sums[begin / SPAN + 1] = sum;
  });
  std::partial_sum(sums.begin(), sums.end(), sums.begin());
  return sums;
}

}  // namespace pdgpu
