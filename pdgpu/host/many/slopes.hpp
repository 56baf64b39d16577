// Distances of finite order with their gradients, from a batch's rows in one pass.
#pragma once
#include "host/many/matchings.hpp"

namespace pdgpu {

// Of the distance, by the start of one of its moves. At a kink it is PyTorch's choice: zero for an
// absolute value, and equal shares for a maximum.
inline Point slope_of(Point step, double distance, const Metric& metric) {
  const double length = metric.norm(step.x, step.y);
  if (!(distance > 0 && length > 1e-300 * distance)) return {0, 0};
  const double weight = metric.order == 1 ? 1 : raised(length / distance, metric.order - 1);
  const Point unit{step.x / length, step.y / length};
  if (metric.p == 2) return {unit.x * weight, unit.y * weight};
  const double share = metric.p == INF && fabs(step.x) == fabs(step.y) ? 0.5 : 1;
  auto along = [&](double part) {
    return part ? copysign(raised(fabs(part), metric.p - 1) * share * weight, part) : 0;
  };
  return {along(unit.x), along(unit.y)};
}

// Each of the `moves` is a row of `a` and one of `b`, or -1 for the diagonal.
inline void write_slopes(const Point* a, const Point* b, const std::vector<i64>& moves,
                         double distance, const Metric& metric, Point* a_slopes, Point* b_slopes) {
  for (size_t k = 0; k < moves.size(); k += 2) {
    const i64 i = moves[k];
    const i64 j = moves[k + 1];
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

// The spans are those of prepare_spans, and the first half is compared with the second. `finite`
// has the points again, with a number for each infinite coordinate. The `slopes` of the spans' rows
// are written, unless a distance is infinite; they are sound where twice the distance is finite.
inline void solve_with_slopes(const Point* points, const Point* finite, const i64* spans,
                              const std::vector<std::string>& names, EssentialPolicy policy,
                              const Comparison& compare, double* distances, Point* slopes,
                              Team& team) {
  const i64 count = i64(names.size() / 2);
  split_threads(count, compare, team, [&](i64 k, Team& own) {
    const Diagram a = diagram_of_span(points, spans, k, names, policy, own);
    const Diagram b = diagram_of_span(points, spans, count + k, names, policy, own);
    const Pair pair(a, b, compare.metric);
    distances[k] = INF;
    if (pair.essential == INF) return;
    const Solution solution = compare.solution_of(pair, compare.request(), own);
    distances[k] = pair.total(solution.upper);
    if (distances[k] == INF) return;
    const i64 i = spans[2 * k];
    const i64 j = spans[2 * (count + k)];
    write_slopes(finite + i, finite + j, pair.matching(plan_of(solution.basis)), distances[k],
                 compare.metric, slopes + i, slopes + j);
  });
}

}  // namespace pdgpu
