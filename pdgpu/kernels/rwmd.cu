// The nearest-neighbour scan of the RWMD bound: every query against every target.
#include "common.cuh"

struct Queries {
  double x[LANES], y[LANES], best[LANES];

  INLINE void scan(const double* target_x, const double* target_y, i64 targets) {
    for (i64 t = 0; t < targets; ++t) {
      VECTORISE
      for (int l = 0; l < LANES; ++l) {
        const double dx = target_x[t] - x[l];
        const double dy = target_y[t] - y[l];
        best[l] = lesser(dx * dx + dy * dy, best[l]);
      }
    }
  }
};

// `queries` is (2, size) and `targets` (2, target_count); `count` is `size` rounded up to whole
// blocks. A distance that overflows or vanishes comes out too small, so the bound stays a bound.
KERNEL(nearest, i64 count, i64 size, const double* queries, const double* targets, i64 target_count,
       double* distances) {
  FOR_EACH_GROUP(i, count, LANES) {
    Queries q;
    for (int l = 0; l < LANES; ++l) {
      const i64 k = lesser(i + l, size - 1);
      q.x[l] = queries[k];
      q.y[l] = queries[size + k];
      q.best[l] = LARGEST;
    }
#if PDGPU_SIMT
    __shared__ double tile_x[BLOCK], tile_y[BLOCK];
    for (i64 first = 0; first < target_count; first += BLOCK) {
      const i64 t = lesser<i64>(first + threadIdx.x, target_count - 1);
      tile_x[threadIdx.x] = targets[t];
      tile_y[threadIdx.x] = targets[target_count + t];
      __syncthreads();
      q.scan(tile_x, tile_y, lesser<i64>(BLOCK, target_count - first));
      __syncthreads();
    }
#else
    if (i < size) q.scan(targets, targets + target_count, target_count);
#endif
    for (int l = 0; l < LANES && i + l < size; ++l) distances[i + l] = sqrt(q.best[l]);
  }
}
