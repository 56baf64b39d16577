// A shortcut for a diagram beside a copy that lies further from the diagonal.
//
// At order 1 no move changes a point's distance to the diagonal by more than its length. So a flow
// whose every move changes it by just that, and all in one direction, is optimal. Under the 1-norm
// a copy with later deaths has such a flow, and so many ties that a simplex is slow to find it.
#pragma once
#include <optional>

#include "host/geometry/solution.hpp"
#include "host/wasserstein/certificate.hpp"
#include "host/wasserstein/cost_cap.hpp"

namespace pdgpu {

// The north-west corner rule: each source in turn serves the next sinks. Gives up at the first arc
// that is not `allowed`, or if the supplies do not balance.
template <class Allowed>
std::optional<Basis> match_in_order(const Sites& sites, Allowed allowed) {
  const int root = sites.size();
  Basis basis{std::vector<int>(root), std::vector<i64>(root)};
  int current[2] = {-1, -1};
  auto advance = [&](Side side) {
    do ++current[side];
    while (current[side] < root && sites.side(current[side]) != side);
    return current[side];
  };
  i64 excess = 0;
  for (int joined = 0; joined < root; ++joined) {
    const Side side = excess > 0 ? SINKS : SOURCES;
    const int v = advance(side);
    if (v == root) return {};
    if (excess && !allowed(current[SOURCES], current[SINKS])) return {};
    basis.parent[v] = excess ? current[1 - side] : root;
    basis.flow[v] = std::clamp(sites.supply[v], -std::abs(excess), std::abs(excess));
    excess += sites.supply[v];
  }
  if (excess) return {};
  return basis;
}

inline std::optional<Solution> solve_in_order(const Sites& sites, const Metric& metric) {
  if (metric.order != 1 || metric.destroy >= 0 || metric.create >= 0) return {};
  auto height = [&](int v) { return metric.to_root(sites.points[v], true); };
  double direction = 0;  // 1 if the sinks are the further from the diagonal, and otherwise -1
  auto basis = match_in_order(sites, [&](int source, int sink) {
    const double gain = height(sink) - height(source);
    if (!direction) direction = gain > 0 ? 1 : -1;
    return sites.arc(metric, source, sink) <=
           direction * gain + NOISE * (height(source) + height(sink));
  });
  if (!basis) return {};

  Solution out;
  out.basis = std::move(*basis);
  out.upper = measure(sites, metric, out.basis).total;
  out.cost_cap = harmless_cost_cap(sites, metric);
  const ScaledCosts costs(metric, out.cost_cap);
  for (int v = 0; v < sites.size(); ++v) {
    const double sign = sites.side(v) == SINKS ? direction : -direction;
    out.potentials.push_back(rounded_down(sign * costs.to_root(sites.points[v], true)));
  }
  out.lower = std::min(costs.length_of(dual_value(sites, out.potentials)), out.upper);
  if (!(out.upper <= (1 + EXACT) * out.lower)) return {};
  out.stats.nodes = sites.size();
  return out;
}

}  // namespace pdgpu
