// Each query's nearest sketches, in the L1 distance.
//
// A thread sums its distances in the order of the features, so every device finds the same ones.
#include "common.cuh"

constexpr int SKETCH_LANES = 16;  // queries whose features lie side by side
constexpr int SKETCH_ROWS = 4;    // members that one pass over a query serves
constexpr int INDEX_BITS = 29;    // that a float leaves empty at the end of a double
constexpr int QUERY_LANES = PDGPU_SIMT ? 1 : SKETCH_LANES;

// The heap has its largest key first, and `key` takes the place of that.
INLINE void replace_top(i64* heap, i64 size, i64 key) {
  i64 place = 0;
  for (i64 child = 1; child < size; child = 2 * place + 1) {
    child += child + 1 < size && heap[child + 1] > heap[child];
    if (heap[child] <= key) break;
    heap[place] = heap[child];
    place = child;
  }
  heap[place] = key;
}

// One item a query. `queries` is (count / SKETCH_LANES, width, SKETCH_LANES). `members` has a row
// for each, and spare ones up to a multiple of SKETCH_ROWS; those from `begin` to `end` are
// scanned. Query q passes over member q + `own`. It has a heap of `kept` keys, each the bits of a
// distance and then a member's index.
KERNEL(nearest_sketches, i64 count, const float* queries, const float* members, i64 width,
       i64 begin, i64 end, i64 own, i64 kept, i64* heaps) {
  FOR_EACH_GROUP(query, count, QUERY_LANES) {
    const i64 lane = query % SKETCH_LANES;
    const float* features = queries + (query - lane) * width + lane;
    float farthest[QUERY_LANES];
    for (int q = 0; q < QUERY_LANES; ++q)
      farthest[q] = (float)double_of(heaps[(query + q) * kept] >> INDEX_BITS << INDEX_BITS);

    for (i64 member = begin; member < end; member += SKETCH_ROWS) {
      float sums[SKETCH_ROWS][QUERY_LANES] = {};
      for (i64 f = 0; f < width; ++f) {
        for (int row = 0; row < SKETCH_ROWS; ++row) {
          const float theirs = members[(member + row) * width + f];
          VECTORISE
          for (int q = 0; q < QUERY_LANES; ++q)
            sums[row][q] += fabsf(features[f * SKETCH_LANES + q] - theirs);
        }
      }
      for (int row = 0; row < SKETCH_ROWS; ++row) {
        int nearer = 0;
        VECTORISE
        for (int q = 0; q < QUERY_LANES; ++q) nearer |= sums[row][q] < farthest[q];
        const i64 index = member + row;
        for (int q = 0; nearer && index < end && q < QUERY_LANES; ++q) {
          if (sums[row][q] >= farthest[q] || index == query + q + own) continue;
          i64* heap = heaps + (query + q) * kept;
          replace_top(heap, kept, bits_of((double)sums[row][q]) | index);
          farthest[q] = (float)double_of(heap[0] >> INDEX_BITS << INDEX_BITS);
        }
      }
    }
  }
}
