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

constexpr int OWN_POINTS = PDGPU_SIMT ? 1 : 8;  // whose factors one thread finds side by side

// Some of the points that reach a tile. Gaps are from a point to the tile's first sample.
struct NearPoints {
  double gap_along[OWN_POINTS], gap_across[OWN_POINTS], height[OWN_POINTS], weight[OWN_POINTS];
};

// Those points' Gaussians along one axis, at a thread's samples. It begins at sample `first`.
struct Factors {
  double of[OWN_POINTS][OWN_SIDE];

  // Each value is the last one times a ratio, which itself falls by a constant factor.
  INLINE Factors(const double* gaps, int first, double step) {
    const double decay = exp_of_minus(2 * step * step);
    double values[OWN_POINTS], ratios[OWN_POINTS];
    VECTORISE
    for (int p = 0; p < OWN_POINTS; ++p) {
      values[p] = exp_of_minus(gaps[p] * gaps[p]);
      ratios[p] = exp_of_minus((2 * gaps[p] + step) * step);
    }
    for (int k = -first; k < OWN_SIDE; ++k) {
      for (int p = 0; p < OWN_POINTS; ++p) of[p][greater(k, 0)] = values[p];
      VECTORISE
      for (int p = 0; p < OWN_POINTS; ++p) {
        values[p] *= ratios[p];
        ratios[p] *= decay;
      }
    }
  }

  // The mirror image's Gaussian is exp(-4 * height * z) of the point's, at the height z. Taken away
  // as a factor, nothing cancels. `lowest` is the z of the tile's first sample.
  INLINE void less_mirror_images(const double* heights, double lowest, int first, double step) {
    double kept[OWN_POINTS], gains[OWN_POINTS];
    VECTORISE
    for (int p = 0; p < OWN_POINTS; ++p) {
      kept[p] = one_less_exp_of_minus(4 * heights[p] * lowest);
      gains[p] = one_less_exp_of_minus(4 * heights[p] * step);
    }
    for (int k = -first; k < OWN_SIDE; ++k) {
      for (int p = 0; p < OWN_POINTS && k >= 0; ++p) of[p][greater(k, 0)] *= kept[p];
      VECTORISE
      for (int p = 0; p < OWN_POINTS; ++p) kept[p] += (1 - kept[p]) * gains[p];
    }
  }
};

// Gives out the points of a tile's runs, of which it has at least one.
class RunReader {
 public:
  INLINE RunReader(const PointRun* begin, const PointRun* end, const LatticePoint* points)
      : run_(begin), end_(end), points_(points), next_(begin->begin) {}

  INLINE bool has_more() const { return run_ != end_; }

  // Past the last point, they have no weight.
  INLINE NearPoints read(double step) {
    NearPoints nearby = {};
    for (int p = 0; p < OWN_POINTS && has_more(); ++p) {
      const LatticePoint point = points_[next_];
      nearby.gap_along[p] = ((double)run_->tiles_along * TILE_SIDE + 0.5) * step - point.along;
      nearby.gap_across[p] = ((double)run_->tiles_across * TILE_SIDE + 0.5) * step - point.across;
      nearby.height[p] = point.height;
      nearby.weight[p] = point.weight;
      if (++next_ == run_->end && ++run_ != end_) next_ = run_->begin;
    }
    return nearby;
  }

 private:
  const PointRun *run_, *end_;
  const LatticePoint* points_;
  i64 next_;
};

// One item a sample of each of the `tiles`. Tile t has the runs from run_offsets[t].
KERNEL(sample_tiles, i64 count, const i64* tiles, const i64* keys, const i64* run_offsets,
       const i64* runs, const double* points, double step, i32 mirrored, double* samples) {
  FOR_EACH_GROUP(item, count, OWN_SIDE * OWN_SIDE) {
    const i64 tile = tiles[item / TILE_SAMPLES];
    const int row = PDGPU_SIMT ? (int)(item % TILE_SAMPLES / TILE_SIDE) : 0;
    const int column = PDGPU_SIMT ? (int)(item % TILE_SIDE) : 0;
    const double lowest = ((double)tiles_across(keys[tile]) * TILE_SIDE + 0.5) * step;
    const PointRun* all = (const PointRun*)runs;
    RunReader reader(all + run_offsets[tile], all + run_offsets[tile + 1],
                     (const LatticePoint*)points);
    double sums[OWN_SIDE][OWN_SIDE] = {};
    while (reader.has_more()) {
      const NearPoints nearby = reader.read(step);
      const Factors along(nearby.gap_along, row, step);
      Factors across(nearby.gap_across, column, step);
      if (mirrored) across.less_mirror_images(nearby.height, lowest, column, step);
      for (int i = 0; i < OWN_SIDE; ++i) {
        double factors[OWN_POINTS];
        for (int p = 0; p < OWN_POINTS; ++p) factors[p] = nearby.weight[p] * along.of[p][i];
        VECTORISE
        for (int j = 0; j < OWN_SIDE; ++j)
          for (int p = 0; p < OWN_POINTS; ++p) sums[i][j] += factors[p] * across.of[p][j];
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
