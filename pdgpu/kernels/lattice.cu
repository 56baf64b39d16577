// Sums of Gaussians over pairs of points, as inner products of each diagram's samples on a lattice.
//
// In bandwidths, exp(-|p - q|**2 / 2) is 2 / pi times the integral over z of
// exp(-|p - z|**2) * exp(-|q - z|**2). Every sum has a fixed order, so all devices give the same
// bits.
#include "exponential.cuh"
#include "lattice_layout.cuh"

constexpr int PARTIAL_SUMS = 32;                      // of an inner product, one for a warp's lane
constexpr int OWN_SIDE = PDGPU_SIMT ? 1 : TILE_SIDE;  // of the samples that one thread takes
constexpr int OWN_SUMS = PDGPU_SIMT ? 1 : PARTIAL_SUMS;

// At the middles of a thread's cells, from `first`.
INLINE void gaussian_at(double centre, int first, double step, double* values) {
  VECTORISE
  for (int k = 0; k < OWN_SIDE; ++k) {
    const double gap = (first + k + 0.5) * step - centre;
    values[k] = exp_of_minus(gap * gap, REACH * REACH);
  }
}

// Takes away the mirror image's Gaussian, as a factor, so that nothing cancels.
INLINE void less_mirror_image(double height, double first, double step, double* values) {
  VECTORISE
  for (int k = 0; k < OWN_SIDE; ++k)
    values[k] *= one_less_exp_of_minus(4 * height * ((first + k + 0.5) * step));
}

// One item a sample of each of the `tiles`. Tile t has the runs from run_offsets[t].
KERNEL(sample_tiles, i64 count, const i64* tiles, const i64* keys, const i64* run_offsets,
       const i64* runs, const double* points, double step, i32 mirrored, double* samples) {
  FOR_EACH_GROUP(item, count, OWN_SIDE * OWN_SIDE) {
    const i64 tile = tiles[item / TILE_SAMPLES];
    const int row = (int)(item % TILE_SAMPLES / TILE_SIDE);
    const int column = (int)(item % TILE_SIDE);
    const double from_diagonal = (double)tiles_across(keys[tile]) * TILE_SIDE + column;
    double sums[OWN_SIDE][OWN_SIDE] = {};
    for (i64 r = run_offsets[tile]; r < run_offsets[tile + 1]; ++r) {
      const PointRun run = ((const PointRun*)runs)[r];
      for (i64 p = run.begin; p < run.end; ++p) {
        const LatticePoint point = ((const LatticePoint*)points)[p];
        double along[OWN_SIDE], across[OWN_SIDE];
        gaussian_at(point.along, (int)run.tiles_along * TILE_SIDE + row, step, along);
        gaussian_at(point.across, (int)run.tiles_across * TILE_SIDE + column, step, across);
        if (mirrored) less_mirror_image(point.height, from_diagonal, step, across);
        for (int i = 0; i < OWN_SIDE; ++i) {
          const double factor = point.weight * along[i];
          VECTORISE
          for (int j = 0; j < OWN_SIDE; ++j) sums[i][j] += factor * across[j];
        }
      }
    }
    for (int i = 0; i < OWN_SIDE; ++i)
      for (int j = 0; j < OWN_SIDE; ++j) samples[item + i * TILE_SIDE + j] = sums[i][j];
  }
}

// One item a partial sum of a pair, over the tiles that both have. Diagram d has the rising keys
// from tile_offsets[d], and its samples begin places[d] tiles in.
KERNEL(multiply_samples, i64 count, const i32* firsts, const i32* seconds, const i64* tile_offsets,
       const i64* keys, const i64* places, const double* samples, double* partial_sums) {
  FOR_EACH_GROUP(item, count, OWN_SUMS) {
    const i64 a = firsts[item / PARTIAL_SUMS];
    const i64 b = seconds[item / PARTIAL_SUMS];
    double sums[OWN_SUMS] = {};
    for (i64 i = tile_offsets[a], j = tile_offsets[b];
         i < tile_offsets[a + 1] && j < tile_offsets[b + 1];) {
      const i64 a_key = keys[i], b_key = keys[j];
      if (a_key == b_key) {
        const i64 lane = item % PARTIAL_SUMS;
        const double* x = samples + (places[a] + i - tile_offsets[a]) * TILE_SAMPLES + lane;
        const double* y = samples + (places[b] + j - tile_offsets[b]) * TILE_SAMPLES + lane;
        for (int first = 0; first < TILE_SAMPLES; first += PARTIAL_SUMS)
          for (int k = 0; k < OWN_SUMS; ++k) sums[k] += x[first + k] * y[first + k];
      }
      i += a_key <= b_key;
      j += b_key <= a_key;
    }
    for (int k = 0; k < OWN_SUMS; ++k) partial_sums[item + k] = sums[k];
  }
}

// One item a pair.
KERNEL(add_partial_sums, i64 count, const double* partial_sums, double factor, double* values) {
  FOR_EACH(pair, count) {
    double sum = 0;
    for (int k = 0; k < PARTIAL_SUMS; ++k) sum += partial_sums[pair * PARTIAL_SUMS + k];
    values[pair] = sum * factor;
  }
}
