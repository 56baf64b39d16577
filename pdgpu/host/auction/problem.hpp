// A pair as the auction takes it: in slots, and in floats that are centred and scaled.
#pragma once
#include "host/auction/vector_steps.hpp"
#include "host/geometry/pair.hpp"
#include "host/runtime/vector_isa.hpp"

namespace pdgpu {

inline const VectorSteps& vector_steps() {
#if defined(__x86_64__)
  if (isa() == Isa::AVX512) return AVX512_STEPS;
  if (isa() == Isa::AVX2) return AVX2_STEPS;
#endif
  return BASELINE_STEPS;
}

// From a point to its place along the diagonal and across it, in units of the scaled length.
class Frame {
 public:
  Frame(const Sites& sites, const Metric& metric) : costs(metric, highest(sites, metric)) {
    double low = INF, high = -INF;
    for (Point point : sites.points) {
      low = lesser(middle(point), low);
      high = greater(middle(point), high);
    }
    centre_ = low / 2 + high / 2;
    factor_ = metric.to_root({0, 1}, true) * costs.scale;
    extent = (high / 2 - low / 2) * 2 * factor_ + costs.cost_cap * costs.scale;
  }

  // Whole multiples of GRAIN, so that no step of the auction meets a denormal, which a GPU flushes.
  float along(Point point) const { return coarse((point.x - centre_) + (point.y - centre_)); }
  float across(Point point) const { return coarse(point.y - point.x); }

  // The most by which that changes a length.
  double rounding() const { return 0x1.1p-23 * extent + 4 * GRAIN; }

  ScaledCosts costs;
  double extent;  // at least |along| + |across|

 private:
  static constexpr double GRAIN = 0x1p-30;

  static double middle(Point point) { return point.x / 2 + point.y / 2; }

  static double highest(const Sites& sites, const Metric& metric) {
    double most = 0;
    for (Point point : sites.points) most = greater(fabs(point.y - point.x), most);
    return metric.to_root({0, most}, true);
  }

  float coarse(double length) const {
    constexpr double SHIFT = 0x1.8p52 * GRAIN;  // adding it rounds to a multiple of GRAIN
    return float(length * factor_ + SHIFT - SHIFT);
  }

  double centre_, factor_;
};

// The sources are the rows, and the sinks the columns. A point that has cancelled leaves its slot
// empty, so that a diagram's order of slots serves all its pairs.
class AuctionProblem {
 public:
  explicit AuctionProblem(const Pair& pair) : sites(pair.sites), frame(pair.sites, pair.metric) {
    std::vector<int> site_of[2];
    for (Side side : {SOURCES, SINKS}) site_of[side].assign(pair.diagram(side).size(), -1);
    for (int site = 0; site < sites.size(); ++site)
      site_of[sites.side(site)][pair.point_of(site)] = site;
    layout = {{WIDTH * whole_vectors(pair.diagram(SOURCES).units())},
              {WIDTH * whole_vectors(pair.diagram(SINKS).units())}};
    geometry.resize(layout.rows.geometry_floats() + layout.columns.geometry_floats());
    std::vector<i64> unplaced = sites.supply;
    for (Side side : {SOURCES, SINKS}) {
      site_at[side].reserve(shape(side).slots);
      for (int point : pair.diagram(side).leaves().order) {
        const int site = site_of[side][point];
        const bool placed = site >= 0 && unplaced[site];
        if (placed) unplaced[site] += side == SOURCES ? -1 : 1;
        site_at[side].push_back(placed ? site : -1);
      }
      site_at[side].resize(shape(side).slots, -1);
      write_geometry(side);
    }
  }

  SideShape shape(Side side) const { return side == SOURCES ? layout.rows : layout.columns; }
  int geometry_start(Side side) const {
    return side == SOURCES ? 0 : layout.rows.geometry_floats();
  }

  AuctionGoal goal(double rtol, double cutoff) const {
    const bool proved = rtol >= GAP_BEFORE_EXACT;
    const double gap = frame.costs.metric.order * std::clamp(rtol, GAP_BEFORE_EXACT, 1.0);
    const double surely_above = std::min<double>(frame.costs.power(cutoff) * 1.001, HUGE_COST);
    return {float(gap), float(proved), float(surely_above), float(frame.rounding())};
  }

  double allowance(double dual) const {
    return rounding_allowance(dual, frame.rounding(), frame.costs.metric.order == 2);
  }

  const Sites& sites;
  const Frame frame;
  AuctionMemory layout;
  std::vector<float> geometry;
  std::vector<int> site_at[2];  // each slot, or -1

 private:
  // Below it the bids grow severalfold, and above it the augmenting paths do.
  static constexpr double GAP_BEFORE_EXACT = 0.0015;

  struct FloatBox {
    float x_low = EMPTY, x_high = -EMPTY, y_low = EMPTY, y_high = -EMPTY;

    void add(const FloatBox& other) {
      x_low = lesser(other.x_low, x_low);
      x_high = greater(other.x_high, x_high);
      y_low = lesser(other.y_low, y_low);
      y_high = greater(other.y_high, y_high);
    }

    void write(float* boxes, int index) const {
      float* at = boxes + index / WIDTH * 4 * WIDTH + index % WIDTH;
      at[0] = x_low;
      at[WIDTH] = x_high;
      at[2 * WIDTH] = y_low;
      at[3 * WIDTH] = y_high;
    }
  };

  void write_geometry(Side side) {
    const SideShape own = shape(side);
    float* x = &geometry[geometry_start(side)];
    float* y = x + own.slots;
    float* boxes = y + own.slots;
    std::vector<FloatBox> all(WIDTH * own.box_vectors());
    for (int leaf = 0; leaf < own.leaves(); ++leaf) {
      FloatBox box;
      for (int slot = leaf * WIDTH; slot < (leaf + 1) * WIDTH; ++slot) {
        x[slot] = EMPTY;
        if (site_at[side][slot] < 0) continue;
        x[slot] = frame.along(sites.points[site_at[side][slot]]);
        y[slot] = frame.across(sites.points[site_at[side][slot]]);
        box.add({x[slot], x[slot], y[slot], y[slot]});
      }
      all[leaf] = box;
      all[WIDTH * own.branches() + leaf / WIDTH].add(box);
    }
    for (int index = 0; index < int(all.size()); ++index) all[index].write(boxes, index);
  }
};

}  // namespace pdgpu
