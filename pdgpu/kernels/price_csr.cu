// The spanner's pricer. An edge is stored once and priced in both directions.
#include "common.cuh"

// Neighbouring items share a row and take every STRIPES-th edge of it, so their reads coalesce.
constexpr int STRIPES = 8;

// `count` is STRIPES for each node, and `points` is (2, nodes). found[i] is the far end of the
// stripe's most violated edge, or -1. Flow wants to run towards the lower potential.
KERNEL(price_csr, i64 count, const i64* offsets, const i32* heads, const double* points,
       const double* potentials, double scale, double tolerance, i32* found) {
  const double* x = points;
  const double* y = points + count / STRIPES;
  FOR_EACH_GROUP(i, count, LANES) {
    const i64 row = i / STRIPES;
    const i64 end = offsets[row + 1];
    const double own_x = x[row];
    const double own_y = y[row];
    const double own = potentials[row];
    double worst[LANES];
    i64 best[LANES];
    for (int l = 0; l < LANES; ++l) {
      worst[l] = tolerance + NOISE * fabs(own);
      best[l] = -1;
    }
    for (i64 first = offsets[row] + i % STRIPES; first < end; first += STRIPES) {
      for (int l = 0; l < LANES && first + l < end; ++l) {
        const i32 head = heads[first + l];
        const double dx = (x[head] - own_x) * scale;
        const double dy = (y[head] - own_y) * scale;
        const double squared = dx * dx + dy * dy;
        const double fall = fabs(potentials[head] - own);
        const double excess = fall - worst[l];
        if (excess * fabs(excess) > squared) {
          worst[l] = fall - sqrt(squared);
          best[l] = head;
        }
      }
    }
    for (int l = 0; l < LANES; ++l) found[i + l] = (i32)best[l];
  }
}
