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

// The next of two sorted sequences. The caller takes a row from `to_image` at each step, so that
// `next` places both.
INLINE double merge_step(const double*& next, i64 to_image) {
  const double point = next[0];
  const double image = next[to_image];
  next += GROUP * (i64)(point < image);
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
    i64 to_b_image = b_points + (b_rows - 1) * GROUP - a_points;
    i64 to_a_image = a_points + (a_rows - 1) * GROUP - b_points;
    const double *a_next[CHAINS], *b_next[CHAINS];
    for (int c = 0; c < CHAINS; ++c) {
      a_next[c] = runs + a_points + c;
      b_next[c] = runs + b_points + c;
    }
    double cost[CHAINS] = {};
    for (const i64 end = to_a_image - (a_rows / 2 + b_rows / 2) * GROUP; to_a_image != end;) {
      for (int c = 0; c < CHAINS; ++c)
        cost[c] += fabs(merge_step(a_next[c], to_b_image) - merge_step(b_next[c], to_a_image));
      to_a_image -= GROUP;
      to_b_image -= GROUP;
    }
    for (int c = 0; c < CHAINS; ++c) costs[item + c] = cost[c];
  }
}
