// A stable sort by finite doubles, with few branches to mispredict.
//
// Two passes of a radix sort order the items by the cell of the key's range that each falls in.
// Those that share a cell are sorted in the same way, within their own range or by the next key.
#pragma once
#include "host/geometry/sites.hpp"
#include "host/runtime/buffer.hpp"
#include "host/runtime/team.hpp"

namespace pdgpu {

template <class Item>
class KeySort {
 public:
  KeySort(size_t most, Watch& watch) : spare_(most), watch_(watch) {}

  template <class Key, class... Keys>
  void sort(Item* begin, Item* end, Key key, Keys... later_keys) {
    auto less = [&](const Item& a, const Item& b) { return is_less(a, b, key, later_keys...); };
    if (end - begin <= FEW) return insertion_sort(begin, end, less);
    double low = INF, high = -INF;
    for (const Item* item = begin; item != end; ++item) {
      low = lesser(key(*item), low);
      high = greater(key(*item), high);
    }
    if (low == high) return sort(begin, end, later_keys...);

    const int bits = std::min(std::ilogb(double(end - begin)) / 2 + SPARE_BITS, MOST_BITS);
    const double scale = ((1 << 2 * bits) - 1) / (high / 2 - low / 2);
    if (scale == INF) return std::stable_sort(begin, end, less);
    auto cell = [=](const Item& item) { return int((key(item) / 2 - low / 2) * scale); };
    radix_sort(begin, end, bits, cell);
    for (Item *first = begin, *last = begin; first != end; first = last) {
      const int shared = cell(*first);
      while (++last != end && cell(*last) == shared) continue;
      if (last - first > 1) sort(first, last, key, later_keys...);
    }
  }

 private:
  static constexpr int FEW = 16;        // items, for which an insertion sort is as quick
  static constexpr int SPARE_BITS = 3;  // in a digit, so that most cells are empty
  static constexpr int MOST_BITS = 11;  // its counters stay in the first cache

  void sort(Item*, Item*) {}

  static bool is_less(const Item&, const Item&) { return false; }

  template <class Key, class... Keys>
  static bool is_less(const Item& a, const Item& b, Key key, Keys... later_keys) {
    return key(a) == key(b) ? is_less(a, b, later_keys...) : key(a) < key(b);
  }

  template <class Less>
  static void insertion_sort(Item* begin, Item* end, Less less) {
    for (Item* next = begin; next != end; ++next) {
      const Item item = *next;
      Item* place = next;
      for (; place != begin && less(item, place[-1]); --place) *place = place[-1];
      *place = item;
    }
  }

  template <class Cell>
  void radix_sort(Item* begin, Item* end, int bits, Cell cell) {
    const int digits = 1 << bits;
    places_.assign(2 * digits, 0);
    int *by_low = places_.data(), *by_high = by_low + digits;
    for (const Item* item = begin; item != end; ++item) {
      ++by_low[cell(*item) & (digits - 1)];
      ++by_high[cell(*item) >> bits];
    }
    for (int* places : {by_low, by_high})
      for (int digit = 0, sum = 0; digit < digits; ++digit) sum += exchanged(places[digit], sum);
    Item* spare = spare_.data();
    for (i64 k = 0; k < end - begin; ++k) {
      watch_.poll_at(k);
      spare[by_low[cell(begin[k]) & (digits - 1)]++] = begin[k];
    }
    for (i64 k = 0; k < end - begin; ++k) {
      watch_.poll_at(k);
      begin[by_high[cell(spare[k]) >> bits]++] = spare[k];
    }
  }

  Buffer<Item> spare_;
  std::vector<int> places_;
  Watch& watch_;
};

template <class Item, class... Keys>
void sort_by_keys(std::vector<Item>& items, Watch& watch, Keys... keys) {
  KeySort<Item>(items.size(), watch).sort(items.data(), items.data() + items.size(), keys...);
}

}  // namespace pdgpu
