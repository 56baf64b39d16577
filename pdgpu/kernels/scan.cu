// An exclusive prefix sum in place: scan each tile, scan the tiles' totals, add those back.
#include "cooperate.cuh"

// A tile is BLOCK values.
KERNEL(scan_tiles, i64 count, i64 size, i64* values, i64* totals) {
  FOR_EACH(i, count) {
    const i64 value = i < size ? values[i] : 0;
    const i64 before = sum_before(value);
    if (i < size) values[i] = before;
    if (threadIdx.x == BLOCK - 1) totals[i / BLOCK] = before + value;
  }
}

KERNEL(add_totals, i64 count, const i64* totals, i64* values) {
  FOR_EACH(i, count) values[i] += totals[i / BLOCK];
}
