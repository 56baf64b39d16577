// The gradient of a distance of finite order, whose matching is known.
#pragma once
#include "host/geometry/sites.hpp"

namespace pdgpu {

// Of the distance, by the start of one of its moves. At a kink it is PyTorch's choice: zero for an
// absolute value, and equal shares for a maximum.
inline Point slope_of(Point step, double distance, const Metric& metric) {
  const double length = metric.norm(step.x, step.y);
  if (!(length > 1e-300 * distance)) return {0, 0};
  const double weight = metric.order == 1 ? 1 : raised(length / distance, metric.order - 1);
  const Point unit{step.x / length, step.y / length};
  if (metric.p == 2) return {unit.x * weight, unit.y * weight};
  const double share = metric.p == INF && fabs(step.x) == fabs(step.y) ? 0.5 : 1;
  auto along = [&](double part) {
    return part ? copysign(raised(fabs(part), metric.p - 1) * share * weight, part) : 0;
  };
  return {along(unit.x), along(unit.y)};
}

// Each of the `moves` is a row of `a` and one of `b`, or -1 for the diagonal. Twice the distance
// must be a positive double. Only the slopes of rows that move are written.
inline void write_slopes(const Point* a, const Point* b, const i64* moves, i64 count,
                         double distance, const Metric& metric, Point* a_slopes, Point* b_slopes) {
  for (i64 k = 0; k < count; ++k) {
    const i64 i = moves[2 * k];
    const i64 j = moves[2 * k + 1];
    if (i < 0 || j < 0) {
      const Point alone = i < 0 ? b[j] : a[i];
      const double across = (alone.x - alone.y) / 2;
      (i < 0 ? b_slopes[j] : a_slopes[i]) = slope_of({across, -across}, distance, metric);
    } else {
      a_slopes[i] = slope_of({a[i].x - b[j].x, a[i].y - b[j].y}, distance, metric);
      b_slopes[j] = {-a_slopes[i].x, -a_slopes[i].y};
    }
  }
}

}  // namespace pdgpu
