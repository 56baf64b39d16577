// What a pricer keeps for one query.
#pragma once
#include "common.cuh"

constexpr int CAPACITY = 4;  // the most arcs that one query reports

// The best targets so far, least value first. Only a value below `limit` may be inserted.
struct Shortlist {
  int capacity, size;
  double limit;
  double value[CAPACITY];
  i32 target[CAPACITY];

  INLINE Shortlist(int capacity, double limit) : capacity(capacity), size(0), limit(limit) {}

  INLINE void insert(double v, i32 t) {
    int k = size < capacity ? size++ : capacity - 1;
    for (; k > 0 && value[k - 1] > v; --k) {
      value[k] = value[k - 1];
      target[k] = target[k - 1];
    }
    value[k] = v;
    target[k] = t;
    if (size == capacity) limit = value[capacity - 1];
  }

  // `found` is (capacity, count): each query's targets, best first, then -1.
  INLINE void report(i32* found, i64 count, i64 query) const {
    for (int k = 0; k < capacity; ++k) found[k * count + query] = k < size ? target[k] : -1;
  }
};
