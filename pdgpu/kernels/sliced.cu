// The sliced Wasserstein distance (Carriere, Cuturi and Oudot).
//
// Along a direction, a diagram is a step function that rises at each point's projection and falls
// at that of its image on the diagonal. The distance there is the area between two such functions.
// Diagram d has a run of offsets[d + 1] - offsets[d] steps for each direction, from
// offsets[d] * directions. A run's last step is at LARGEST, and `levels` holds the value before
// each.
#include "common.cuh"

constexpr int CHAINS =
    PDGPU_SIMT ? 1 : 4;  // merges that one thread interleaves, to hide their waits

// One item a diagram and direction. `ends` is laid out as the steps are, each run holding the
// sorted projections of the points, then those of their images, then one spare place.
KERNEL(build_steps, i64 count, const i64* offsets, i64 directions, const double* ends,
       double* places, i32* levels) {
  FOR_EACH(item, count) {
    const i64 diagram = item / directions;
    const i64 steps = offsets[diagram + 1] - offsets[diagram];
    const i64 run = offsets[diagram] * directions + item % directions * steps;
    const i64 points = steps / 2;
    i64 risen = 0;
    for (i64 k = 0; k < steps; ++k) {
      const i64 fallen = k - risen;
      const double rise = risen < points ? ends[run + risen] : LARGEST;
      const double fall = fallen < points ? ends[run + points + fallen] : LARGEST;
      places[run + k] = lesser(rise, fall);
      levels[run + k] = (i32)(risen - fallen);
      risen += rise < fall;
    }
  }
}

// One item a pair and direction, with `width` items a pair: `directions` rounded up to a multiple
// of 4.
KERNEL(area_between, i64 count, const i32* firsts, const i32* seconds, const i64* offsets,
       i64 directions, i64 width, const double* places, const i32* levels, double* areas) {
  FOR_EACH_GROUP(item, count, CHAINS) {
    const i64 a = firsts[item / width];
    const i64 b = seconds[item / width];
    const i64 a_steps = offsets[a + 1] - offsets[a];
    const i64 b_steps = offsets[b + 1] - offsets[b];
    i64 i[CHAINS], j[CHAINS];
    double area[CHAINS], last[CHAINS];
    for (int c = 0; c < CHAINS; ++c) {
      const i64 direction = lesser(item % width + c, directions - 1);
      i[c] = offsets[a] * directions + direction * a_steps;
      j[c] = offsets[b] * directions + direction * b_steps;
      area[c] = 0;
      last[c] = 0;
    }
    for (i64 left = a_steps + b_steps - 2; left > 0; --left)
      for (int c = 0; c < CHAINS; ++c) {
        const double own = places[i[c]];
        const double other = places[j[c]];
        const double next = lesser(own, other);
        area[c] += fabs((double)(levels[i[c]] - levels[j[c]]) * (next - last[c]));
        last[c] = next;
        const i64 own_first = own < other;
        i[c] += own_first;
        j[c] += 1 - own_first;
      }
    for (int c = 0; c < CHAINS; ++c) areas[item + c] = area[c];
  }
}
