// Points with supplies, and what it costs to move them.
#pragma once
#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "host/geometry/locations.hpp"

namespace pdgpu {

constexpr double INF = std::numeric_limits<double>::infinity();

struct Point {
  double x, y;

  bool operator==(Point other) const { return x == other.x && y == other.y; }
  bool operator<(Point other) const { return x == other.x ? y < other.y : x < other.x; }
};

enum Side { SOURCES, SINKS };

inline Side opposite(Side side) { return Side(1 - side); }

// A source has a positive supply and a sink a negative one; none is zero.
struct Sites {
  std::vector<Point> points;
  std::vector<i64> supply;
  Locations locations;

  int size() const { return int(supply.size()); }
  Side side(int v) const { return supply[v] > 0 ? SOURCES : SINKS; }
  void add(Point point, i64 amount) {
    points.push_back(point);
    supply.push_back(amount);
  }

  // One side's sites in order, each once for every unit of its supply.
  std::vector<int> units(Side of) const {
    const i64 sign = of == SOURCES ? 1 : -1;
    i64 count = 0;
    for (i64 amount : supply) count += std::max<i64>(sign * amount, 0);
    std::vector<int> found(count + 1);
    int* next = found.data();
    for (int v = 0; v < size(); ++v) {
      const i64 amount = std::max<i64>(sign * supply[v], 0);
      *next = v;  // with no branch on the side, which would be mispredicted
      if (amount > 1) std::fill_n(next, amount, v);
      next += amount;
    }
    found.pop_back();
    return found;
  }

  // The cost or the length of an arc. The root is the node after the last.
  template <class Measure>
  double arc(const Measure& measure, int tail, int head) const {
    if (head == size()) return measure.to_root(points[tail], true);
    if (tail == size()) return measure.to_root(points[head], false);
    return between(measure, tail, *this, head);
  }

  // From one of these sites to one of the others.
  template <class Measure>
  double between(const Measure& measure, int v, const Sites& others, int other) const {
    if (!locations.axes) return measure.between(points[v], others.points[other]);
    return measure.between(points[v], locations[v], others.points[other], others.locations[other]);
  }
};

struct Shipment {
  int source, sink;  // sites; -1 is the root
  i64 amount;
};

// Lengths in the caller's units. They overflow only where the true value does.
struct Metric {
  double order = 1, p = 2;
  // The root is the diagonal, unless these give a fixed length from a source and to a sink.
  double destroy = -1, create = -1;
  double location_weight = 0;

  double norm(double dx, double dy) const {
    double x = std::fabs(dx);
    double y = std::fabs(dy);
    double most = std::max(x, y);
    if (p == INF) return most;
    if (p == 1) return x + y;
    if (p == 2) return most > 1e-150 && most < 1e150 ? std::sqrt(x * x + y * y) : std::hypot(x, y);
    return Cost<NORM_ANY, POWER_1>{1, p, 1}.length(x, y);
  }

  double between(Point a, Point b) const { return norm(a.x - b.x, a.y - b.y); }
  double between(Point a, Location of_a, Point b, Location of_b) const;

  double to_root(Point a, bool source) const {
    const double fixed[] = {create, destroy};  // a branch on the side would be mispredicted
    if (fixed[source] >= 0) return fixed[source];
    double persistence = std::fabs(a.y - a.x);
    double factor = p == INF ? 0.5 : p == 2 ? M_SQRT1_2 : std::exp2(1 / p - 1);
    return persistence < INF ? persistence * factor : std::fabs(a.y / 2 - a.x / 2) * (2 * factor);
  }

  double root_of(double cost) const {
    return order == 1 ? cost : order == 2 ? std::sqrt(cost) : std::pow(cost, 1 / order);
  }
};

// (sum of amount * length ** order) ** (1 / order), over the terms that each(visit) visits.
template <class Each>
double total_length(const Metric& metric, Each each) {
  double longest = 0;
  each([&](double length, double) { longest = std::max(longest, length); });
  if (longest == 0 || longest == INF || metric.order == INF) return longest;
  double unit = metric.order <= 64 ? std::ldexp(1.0, std::ilogb(longest)) : longest;
  Sum sum;
  each(
      [&](double length, double amount) { sum.add(amount * raised(length / unit, metric.order)); });
  return metric.root_of(sum.value()) * unit;
}

inline double joint_length(const Metric& metric, double a, double b) {
  if (metric.order == 1 || !a || !b) return a + b;
  return total_length(metric, [&](auto visit) {
    visit(a, 1);
    visit(b, 1);
  });
}

inline double Metric::between(Point a, Location of_a, Point b, Location of_b) const {
  return joint_length(*this, between(a, b), location_weight * of_a.distance(of_b));
}

// The costs that the simplex sees: scaled so that the length `cost_cap` costs about 1, and with no
// way to the root dearer than that. The cap bounds every potential, so a point that is far from the
// diagonal cannot drown the others in rounding error. It only lowers costs, so dual bounds stay
// true.
class ScaledCosts {
 public:
  ScaledCosts(const Metric& metric, double cost_cap)
      : metric(metric),
        cost_cap(std::clamp(cost_cap, 0x1p-1023, LARGEST)),
        scale(scale_for(cost_cap, metric.order)),
        location_scale(std::min(scale * metric.location_weight, LARGEST)),
        capped_(metric.order <= 64 ? power(this->cost_cap) : 1) {}

  double between(Point a, Point b) const {
    double cost;
    with_cost(metric.order, metric.p, scale, [&](auto of) { cost = of(a.x - b.x, a.y - b.y); });
    return std::min(cost, 4 * capped_);  // twice as dear as going by the root
  }

  double between(Point a, Location of_a, Point b, Location of_b) const {
    const double squares = of_a.squared_distance(of_b, location_scale);
    double cost;
    with_cost(metric.order, metric.p, scale,
              [&](auto of) { cost = of(a.x - b.x, a.y - b.y) + of.of_squares(squares); });
    return std::min(cost, 4 * capped_);
  }

  double to_root(Point a, bool source) const {
    return std::min(power(metric.to_root(a, source)), capped_);
  }

  double length_of(double cost) const { return metric.root_of(std::max(cost, 0.0)) / scale; }

  double power(double length) const {
    return metric.order == 1 ? length * scale : raised(length * scale, metric.order);
  }

  double unscaled(double cost) const { return cost ? cost * raised(1 / scale, metric.order) : 0; }

  Metric metric;
  double cost_cap, scale, location_scale;

 private:
  double capped_;
};

}  // namespace pdgpu
