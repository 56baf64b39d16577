// The sliced Wasserstein distance (Carriere, Cuturi and Oudot).
//
// Along a direction, one diagram's projections are merged with those of the other's images on the
// diagonal, and the other way round. The two merged sequences are matched in order.
//
// Directions come in groups of GROUP, which lie side by side in `runs`. A diagram of n points has
// 2n + 1 rows for each group: its points' projections, rising; LARGEST, which ends both; and its
// images' projections, falling. Diagram d has those of all its groups from row offsets[d] * groups.
#include "common.cuh"

constexpr int GROUP = 4;
// Directions that one thread interleaves, to hide the wait for each comparison.
constexpr int CHAINS = PDGPU_SIMT ? 1 : GROUP;

// The next of two sorted sequences. `images` moves back a row at each step, so that `taken` places
// both.
INLINE double merge_step(const double* runs, i64 points, i64 images, i64& taken) {
  const double point = runs[points + taken];
  const double image = runs[images + taken];
  taken += GROUP * (i64)(point < image);
  return lesser(point, image);
}

// One item a pair and direction, with GROUP * groups items a pair.
KERNEL(match_slices, i64 count, const i32* firsts, const i32* seconds, const i64* offsets,
       i64 groups, const double* runs, double* costs) {
  FOR_EACH_GROUP(item, count, CHAINS) {
    const i64 group = item / GROUP % groups;
    const i64 a = firsts[item / GROUP / groups];
    const i64 b = seconds[item / GROUP / groups];
    const i64 a_rows = offsets[a + 1] - offsets[a];
    const i64 b_rows = offsets[b + 1] - offsets[b];
    const i64 a_points = (offsets[a] * groups + group * a_rows) * GROUP + item % GROUP;
    const i64 b_points = (offsets[b] * groups + group * b_rows) * GROUP + item % GROUP;
    i64 a_images = a_points + (a_rows - 1) * GROUP;
    i64 b_images = b_points + (b_rows - 1) * GROUP;
    i64 a_taken[CHAINS] = {}, b_taken[CHAINS] = {};
    double cost[CHAINS] = {};
    for (const i64 end = a_images - (a_rows / 2 + b_rows / 2) * GROUP; a_images != end;) {
      for (int c = 0; c < CHAINS; ++c) {
        const double own = merge_step(runs + c, a_points, b_images, a_taken[c]);
        const double other = merge_step(runs + c, b_points, a_images, b_taken[c]);
        cost[c] += fabs(own - other);
      }
      a_images -= GROUP;
      b_images -= GROUP;
    }
    for (int c = 0; c < CHAINS; ++c) costs[item + c] = cost[c];
  }
}
