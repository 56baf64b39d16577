// The sliced Wasserstein distance (Carriere, Cuturi and Oudot).
//
// Along a direction, one diagram's projections are merged with those of the other's images on the
// diagonal, and the other way round. The two merged sequences are matched in order.
//
// `runs` has a row of `length` numbers for each direction's points, and then one for each
// direction's images. Diagram d has a run from offsets[d] in each row: of its points' projections,
// rising to LARGEST; or of its images', falling from LARGEST.
#include "common.cuh"

// Directions that one CPU thread interleaves, to hide the wait for each comparison. The indices of
// five fill the registers of x86-64.
constexpr int GROUP = 5;
constexpr int CHAINS = PDGPU_SIMT ? 1 : GROUP;

// The next of two sorted sequences. The caller moves `images` back by one at each step, so that
// `next` places both.
INLINE double merge_step(const double* points, const double* images, i64& next) {
  const double point = points[next];
  const double image = images[next];
  next += !(point >= image);  // compiles to an add with carry, which `<` does not
  return lesser(point, image);
}

// One item a pair and direction. `directions` is a multiple of GROUP.
KERNEL(match_slices, i64 count, const i32* firsts, const i32* seconds, const i64* offsets,
       i64 directions, i64 length, const double* runs, double* costs) {
  const double* images = runs + directions * length;
  FOR_EACH_GROUP(item, count, CHAINS) {
    const i64 a = firsts[item / directions];
    const i64 b = seconds[item / directions];
    const i64 a_last = offsets[a + 1] - 1;
    const i64 b_last = offsets[b + 1] - 1;
    const i64 steps = (a_last - offsets[a]) + (b_last - offsets[b]);
    const double* a_images = images + (a_last - offsets[b]);
    const double* b_images = images + (b_last - offsets[a]);
    i64 a_next[CHAINS], b_next[CHAINS];
    for (int c = 0; c < CHAINS; ++c) {
      const i64 row = (item % directions + c) * length;
      a_next[c] = row + offsets[a];
      b_next[c] = row + offsets[b];
    }
    double cost[CHAINS] = {};
    for (const double* end = a_images - steps; a_images != end; --a_images, --b_images) {
      for (int c = 0; c < CHAINS; ++c) {
        const double from = merge_step(runs, b_images, a_next[c]);
        const double to = merge_step(runs, a_images, b_next[c]);
        cost[c] += fabs(from - to);
      }
    }
    for (int c = 0; c < CHAINS; ++c) costs[item + c] = cost[c];
  }
}
