// A sort for arrays that fit in the cache, where std::sort spends its time on mispredicted
// branches.
#pragma once
#include <algorithm>
#include <numeric>

#include "host/runtime/buffer.hpp"
#include "kernels/common.cuh"

namespace pdgpu {

template <class Item, class Less>
void insertion_sort(Item* begin, Item* end, Less less) {
  for (Item* next = begin + 1; next < end; ++next) {
    const Item item = *next;
    Item* place = next;
    for (; place != begin && less(item, place[-1]); --place) *place = place[-1];
    *place = item;
  }
}

// Sorts by `less`, under which the double key(item) must never fall. Items go to buckets by their
// keys, so it is quickest where those are spread out, and about as quick as std::sort where not.
template <class Item, class Key, class Less>
void bucket_sort(Item* begin, Item* end, Key key, Less less) {
  constexpr int FEW = 16;
  const int count = int(end - begin);
  if (count <= FEW) return insertion_sort(begin, end, less);
  const int buckets = 3 * count;
  const Buffer<Item> items(begin, end);
  Buffer<double> keys(count);
  Buffer<int> bucket(count);
  std::vector<int> first(buckets + 1);

  double low = LARGEST, high = -LARGEST;
  for (int k = 0; k < count; ++k) {
    keys[k] = key(items[k]);
    low = lesser(keys[k], low);
    high = greater(keys[k], high);
  }
  const double per_unit = (buckets - 1) / (high - low);
  if (!(per_unit > 0 && per_unit <= LARGEST)) return std::sort(begin, end, less);
  for (int k = 0; k < count; ++k) bucket[k] = int((keys[k] - low) * per_unit);

  bool crowded = false;
  for (int k = 0; k < count; ++k) crowded |= ++first[bucket[k]] > FEW;
  std::partial_sum(first.begin(), first.end(), first.begin());
  for (int k = 0; k < count; ++k) begin[--first[bucket[k]]] = items[k];
  for (int k = 0; crowded && k < buckets; ++k)
    if (first[k + 1] - first[k] > FEW) std::sort(begin + first[k], begin + first[k + 1], less);
  insertion_sort(begin, end, less);
}

}  // namespace pdgpu
