// The lattice on which sums of Gaussians are sampled. Lengths are in bandwidths.
//
// Its axes run along the diagonal and across it. It is fixed to the origin, and cut into square
// tiles, of which a diagram has those that its points reach.
#pragma once
#include "common.cuh"

constexpr int TILE_SIDE = 16;
constexpr int TILE_SAMPLES = 256;
constexpr double MOST_STEP = 0.4;  // the trapezoid rule is then off by exp(-31) of an integral
constexpr double REACH = 5.6;      // at which a point's Gaussian has fallen as far

struct LatticePoint {
  double along, across;  // from the corner of the first tile that it reaches
  double height;         // from the diagonal
  double weight;
};

// Consecutive points that reach a tile, and have the same first tile.
struct PointRun {
  i64 begin, end;
  i64 tiles_along, tiles_across;  // from that one to this
};

INLINE i64 tile_key(i64 along, i64 across) { return along * ((i64)1 << 32) + (u32)across; }
INLINE int tiles_across(i64 key) { return (i32)(u32)key; }
