// Which tiles of the lattice each diagram's points reach. See kernels/lattice.cu.
#pragma once
#include "host/geometry/key_sort.hpp"
#include "kernels/lattice_layout.cuh"

namespace pdgpu {

struct WeightedPoint {
  double birth, death, weight;
};

class Tiling {
 public:
  Tiling() = default;

  // `scale` turns a sum or a difference of two coordinates into bandwidths. A `mirrored` function
  // is odd, so the half of the plane above the diagonal serves.
  Tiling(double scale, bool mirrored)
      : mirrored_(mirrored), scale_(scale), tile_width_(shortened(TILE_SIDE * MOST_STEP / scale)) {}

  double step() const { return tile_width_ * scale_ / TILE_SIDE; }

  // A diagram gets no tile if it lies too far out, or would have more than `most_tiles`. Too many
  // runs tell of that sooner.
  void add(const WeightedPoint* input, i64 count, i64 most_tiles, Watch& watch) {
    std::vector<Placing> placings;
    if (most_tiles && place(input, count, placings)) {
      sort_by_keys(
          placings, watch, [](const Placing& x) { return x.along.key(); },
          [](const Placing& x) { return x.across.key(); });
      if (runs_of(placings) <= most_tiles * 3 / 2) {
        const std::vector<Visit> visits = visits_of(placings, watch);
        if (tiles_of(visits) <= most_tiles) append(placings, visits);
      }
    }
    tile_offsets.push_back(i64(keys.size()));
  }

  std::vector<LatticePoint> points;
  std::vector<PointRun> runs;
  std::vector<i64> keys, run_offsets{0};  // of each tile
  std::vector<i64> tile_offsets{0};       // of each diagram

 private:
  static constexpr double MOST_INDEX = 1 << 30;

  // The tiles that a point reaches on one axis, which are two or three.
  struct Window {
    int first, last;

    double key() const { return double(first) + last; }
  };

  struct Placing {
    LatticePoint point;
    Window along, across;

    bool has_windows_of(const Placing& other) const {
      return along.key() == other.along.key() && across.key() == other.across.key();
    }
  };

  struct Visit {
    int along, across;
    PointRun run;

    i64 key() const { return tile_key(along, across); }
  };

  // To 21 bits, so that its product with any tile's index is exact.
  static double shortened(double width) { return double_of(bits_of(width) >> 32 << 32); }

  // Of a + b, with nothing lost in the rounding of that sum. False if it is too far out.
  bool locate(double a, double b, Window& window, double& offset) const {
    const double sum = a + b;
    const double rounding = (a - (sum - (sum - a))) + (b - (sum - a));
    const double middle = sum / tile_width_;
    if (!(fabs(middle) < MOST_INDEX)) return false;
    auto floor_of = [](double x) { return int(x) - (x < int(x)); };
    const double reach = REACH / (TILE_SIDE * MOST_STEP);
    window = {floor_of(middle - reach), floor_of(middle + reach)};
    offset = ((sum - window.first * tile_width_) + rounding) * scale_;
    return true;
  }

  bool place(const WeightedPoint* input, i64 count, std::vector<Placing>& placings) const {
    placings.resize(count);
    for (i64 k = 0; k < count; ++k) {
      auto [birth, death, weight] = input[k];
      if (mirrored_ && death < birth) std::swap(birth, death);
      auto& [point, along, across] = placings[k];
      point.height = (death - birth) * scale_;
      point.weight = weight;
      if (!locate(birth, death, along, point.along)) return false;
      if (!locate(-birth, death, across, point.across)) return false;
    }
    return true;
  }

  static i64 runs_of(const std::vector<Placing>& placings) {
    i64 runs = 1;
    for (size_t k = 1; k < placings.size(); ++k)
      runs += !placings[k].has_windows_of(placings[k - 1]);
    return runs;
  }

  // Each run of points with the same windows visits each of their tiles. In order of the keys.
  std::vector<Visit> visits_of(const std::vector<Placing>& placings, Watch& watch) const {
    std::vector<Visit> visits;
    const i64 count = i64(placings.size()), before = i64(points.size());
    for (i64 begin = 0, end = 0; begin < count; begin = end) {
      const Window along = placings[begin].along, across = placings[begin].across;
      while (end < count && placings[end].has_windows_of(placings[begin])) ++end;
      for (int i = along.first; i <= along.last; ++i)
        for (int j = mirrored_ ? std::max(across.first, 0) : across.first; j <= across.last; ++j)
          visits.push_back(
              {i, j, {before + begin, before + end, i - along.first, j - across.first}});
    }
    sort_by_keys(
        visits, watch, [](const Visit& x) { return double(x.along); },
        [](const Visit& x) { return double(u32(x.across)); });
    return visits;
  }

  static bool ends_a_tile(const std::vector<Visit>& visits, size_t k) {
    return k + 1 == visits.size() || visits[k + 1].key() != visits[k].key();
  }

  static i64 tiles_of(const std::vector<Visit>& visits) {
    i64 tiles = 0;
    for (size_t k = 0; k < visits.size(); ++k) tiles += ends_a_tile(visits, k);
    return tiles;
  }

  void append(const std::vector<Placing>& placings, const std::vector<Visit>& visits) {
    for (const Placing& placing : placings) points.push_back(placing.point);
    for (size_t k = 0; k < visits.size(); ++k) {
      runs.push_back(visits[k].run);
      if (!ends_a_tile(visits, k)) continue;
      keys.push_back(visits[k].key());
      run_offsets.push_back(i64(runs.size()));
    }
  }

  bool mirrored_ = false;
  double scale_ = 1;
  double tile_width_ = 1;  // in the caller's units
};

}  // namespace pdgpu
