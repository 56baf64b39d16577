// Packs what a pricer found, so that only candidate arcs leave the device: mark, scan, pack.
#include "common.cuh"

KERNEL(mark_found, i64 count, const i32* found, i64* marks) {
  FOR_EACH(i, count) marks[i] = found[i] >= 0;
}

KERNEL(pack_found, i64 count, const i32* found, const i64* offsets, u32* places, i32* values) {
  FOR_EACH(i, count)
    if (found[i] >= 0) {
      places[offsets[i]] = (u32)i;
      values[offsets[i]] = found[i];
    }
}
