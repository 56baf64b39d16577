// Two diagrams as one flow problem, and the solver's answer in terms of their rows.
#pragma once
#include "host/geometry/diagram.hpp"
#include "host/wasserstein/certificate.hpp"
#include "host/wasserstein/flow_decomposition.hpp"
#include "host/wasserstein/solution.hpp"

namespace pdgpu {

class Pair {
 public:
  // With `symmetric`, the sources are whichever diagram sorts first, so that swapping the two
  // changes no bit of the answer. At order 1, points that both have cancel.
  Pair(const Diagram& a, const Diagram& b, const Metric& metric, bool symmetric = true)
      : metric(metric),
        essential(essential_length(a, b, metric)),
        swapped_(symmetric && b < a),
        sides_{swapped_ ? &b : &a, swapped_ ? &a : &b} {
    const Diagram& from = *sides_[SOURCES];
    const Diagram& to = *sides_[SINKS];
    const size_t most = from.size() + to.size();
    sites.points.reserve(most);
    sites.supply.reserve(most);
    point_of_.reserve(most);
    auto add = [&](Point point, i64 supply, int k) {
      sites.add(point, supply);
      point_of_.push_back(k);
    };
    for (int i = 0, j = 0; i < from.size() || j < to.size();) {
      if (metric.order == 1 && i < from.size() && j < to.size() && from.points[i] == to.points[j]) {
        if (const int net = from.count(i) - to.count(j)) add(from.points[i], net, net > 0 ? i : j);
        shared_.emplace_back(i++, j++);
      } else if (j == to.size() || (i < from.size() && from.points[i] < to.points[j])) {
        add(from.points[i], from.count(i), i);
        ++i;
      } else {
        add(to.points[j], -to.count(j), j);
        ++j;
      }
    }
  }

  // The distance, given that of the finite points.
  double total(double finite) const { return joint_length(metric, finite, essential); }

  // The distance; or, if that is above the request's cutoff, some value between the two.
  double distance(Request request, Team& team) const {
    const double cutoff = request.cutoff;
    if (essential == INF || essential > cutoff) return essential;
    if (essential > 0 && cutoff < INF)
      request.cutoff *= metric.root_of(1 - raised(essential / cutoff, metric.order));
    const Solution solution = solve(sites, metric, request, team);
    return total(solution.lower > request.cutoff ? solution.lower : solution.upper);
  }

  // (k, 2): the rows of A and B that the shipments and the cancelled, diagonal and essential points
  // pair.
  std::vector<i64> matching(const std::vector<Shipment>& shipments) const {
    std::vector<i64> out;
    auto match = [&](i64 from, i64 to) {
      out.push_back(swapped_ ? to : from);
      out.push_back(swapped_ ? from : to);
    };
    std::vector<int> next[2] = {sides_[SOURCES]->first, sides_[SINKS]->first};
    auto take = [&](Side side, int k) {
      return k < 0 ? -1 : sides_[side]->row_order[next[side][k]++];
    };
    auto point = [&](int site) { return site < 0 ? -1 : point_of_[site]; };
    for (auto [i, j] : shared_)
      for (int left = std::min(sides_[SOURCES]->count(i), sides_[SINKS]->count(j)); left--;)
        match(take(SOURCES, i), take(SINKS, j));
    for (auto [source, sink, amount] : shipments)
      for (i64 left = amount; left--;)
        match(take(SOURCES, point(source)), take(SINKS, point(sink)));
    for (int row : sides_[SOURCES]->on_diagonal) match(row, -1);
    for (int row : sides_[SINKS]->on_diagonal) match(-1, row);
    for (int f = 0; f < Diagram::FAMILIES; ++f)
      for (size_t k = 0; k < sides_[SOURCES]->families[f].size(); ++k)
        match(sides_[SOURCES]->families[f][k].second, sides_[SINKS]->families[f][k].second);
    return out;
  }

  // Writes each row's potential to `u` and `v`, which hold zeros, and returns the bound that they
  // prove for the finite points. `solved` is `sites`, or at order 1 any stand-in for them.
  double potentials(const Sites& solved, const Solution& solution, double* u, double* v,
                    Team& team) const {
    const ScaledCosts costs(metric, solution.cost_cap);
    double* rows[2] = {swapped_ ? v : u, swapped_ ? u : v};
    auto write = [&](int side, int k, double potential) {
      const Diagram& diagram = *sides_[side];
      for (int at = diagram.first[k]; at < diagram.first[k + 1]; ++at)
        rows[side][diagram.row_order[at]] = costs.unscaled(potential);
    };
    if (&solved == &sites && shared_.empty()) {
      std::vector<double> written(sites.size());
      for (int site = 0; site < sites.size(); ++site) {
        write(sites.supply[site] < 0, point_of_[site], solution.potentials[site]);
        written[site] = costs.unscaled(solution.potentials[site]);
      }
      // Unscaling may round. Unless it left the range of doubles, the bound is what was written.
      const double sum = dual_value(sites, written);
      return sum > 1e-290 && sum < INF ? metric.root_of(sum) : solution.lower;
    }
    const std::vector<double> heights = extend(solved, solution.potentials, costs, team);
    std::vector<double> potentials(sites.size());
    for (int site = 0; site < sites.size(); ++site) {
      const bool source = sites.supply[site] > 0;
      potentials[site] = rounded_down(source ? heights[point_of_[site]]
                                             : -heights[sides_[SOURCES]->size() + point_of_[site]]);
    }
    const double lower = costs.length_of(dual_value(sites, potentials));
    if (!(lower > 0)) return lower;
    const int sources = sides_[SOURCES]->size();
    for (int k = 0; k < sources; ++k) write(SOURCES, k, heights[k]);
    for (int k = 0; k < sides_[SINKS]->size(); ++k) write(SINKS, k, -heights[sources + k]);
    return lower;
  }

  Metric metric;
  double essential;  // as a length
  Sites sites;

 private:
  // At order 1 the c-transform of the sinks' potentials is 1-Lipschitz and zero on the diagonal, so
  // it gives feasible potentials anywhere. Returns it at the points of one side, then the other.
  std::vector<double> extend(const Sites& solved, const std::vector<double>& solved_potentials,
                             const ScaledCosts& costs, Team& team) const {
    Sites all;
    for (const Diagram* side : sides_)
      for (Point point : side->points) all.add(point, 1);
    std::vector<double> potentials(all.size());
    for (int v = 0; v < solved.size(); ++v)
      if (solved.supply[v] < 0) {
        all.add(solved.points[v], -1);
        potentials.push_back(
            std::min(solved_potentials[v], costs.to_root(solved.points[v], false)));
      }
    TreePricer pricer(all, team);
    transform(SOURCES, all, costs, pricer, nullptr, potentials);
    return potentials;
  }

  bool swapped_;
  const Diagram* sides_[2];
  std::vector<int> point_of_;                // each site's point in its diagram
  std::vector<std::pair<int, int>> shared_;  // points that cancel, in full or in part
};

}  // namespace pdgpu
