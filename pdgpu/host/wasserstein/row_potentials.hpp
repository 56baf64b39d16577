// Carries the solver's potentials over to the rows of the two diagrams.
#pragma once
#include "host/geometry/pair.hpp"
#include "host/geometry/solution.hpp"
#include "host/wasserstein/certificate.hpp"

namespace pdgpu {

class RowPotentials {
 public:
  // `u` and `v` hold a zero for each row of A and of B.
  RowPotentials(const Pair& pair, const Solution& solution, double* u, double* v)
      : pair_(pair),
        solution_(solution),
        costs_(pair.metric, solution.cost_cap),
        rows_{pair.swapped() ? v : u, pair.swapped() ? u : v} {}

  // Returns the bound that they prove for the finite points. `solved` is the pair's sites, or at
  // order 1 any stand-in for them.
  double write(const Sites& solved, Team& team) {
    if (pair_.metric.order == INF) return copy_charges();
    const bool same_sites = &solved == &pair_.sites;
    if (!same_sites) return extend_to_all(solved, team);
    for (int site = 0; site < solved.size(); ++site)
      write_point(solved.side(site), pair_.point_of(site), solution_.potentials[site]);
    if (solution_.lower > 0) extend_to_shared(team);
    return bound_as_written();
  }

 private:
  // The bottleneck distance's potentials have no unit. They are 0 where essential points set it.
  double copy_charges() {
    if (pair_.essential >= solution_.lower) return solution_.lower;
    for (int site = 0; site < pair_.sites.size(); ++site)
      write_rows(pair_.sites.side(site), pair_.point_of(site), solution_.potentials[site]);
    return solution_.lower;
  }

  double bound_as_written() const {
    const Sites& sites = pair_.sites;
    std::vector<double> written(sites.size());
    for (int site = 0; site < sites.size(); ++site) {
      const Diagram& diagram = pair_.diagram(sites.side(site));
      written[site] =
          rows_[sites.side(site)][diagram.row_order[diagram.first[pair_.point_of(site)]]];
    }
    // Unscaling may round. Unless it left the range of doubles, the bound is what was written.
    const double sum = dual_value(sites, written);
    return sum > 1e-290 && sum < INF ? pair_.metric.root_of(sum) : solution_.lower;
  }

  // A point that both diagrams have adds nothing to the bound where its counts cancel. Where they
  // do not, its site's potential can only rise.
  void extend_to_shared(Team& team) {
    std::vector<Point> points;
    for (auto [i, j] : pair_.shared()) points.push_back(pair_.diagram(SOURCES).points[i]);
    if (points.empty()) return;
    const std::vector<double> heights =
        c_transform_at(points, pair_.sites, pair_.metric, solution_, team);
    for (size_t k = 0; k < points.size(); ++k) {
      write_point(SOURCES, pair_.shared()[k].first, heights[k]);
      write_point(SINKS, pair_.shared()[k].second, -heights[k]);
    }
  }

  double extend_to_all(const Sites& solved, Team& team) {
    const Sites& sites = pair_.sites;
    std::vector<Point> points = pair_.diagram(SOURCES).points;
    points.insert(points.end(), pair_.diagram(SINKS).points.begin(),
                  pair_.diagram(SINKS).points.end());
    const std::vector<double> heights =
        c_transform_at(points, solved, pair_.metric, solution_, team);
    auto potential = [&](Side side, int point) {
      return side == SOURCES ? heights[point] : -heights[pair_.diagram(SOURCES).size() + point];
    };
    std::vector<double> at_sites(sites.size());
    for (int site = 0; site < sites.size(); ++site)
      at_sites[site] = rounded_down(potential(sites.side(site), pair_.point_of(site)));
    const double lower = costs_.length_of(dual_value(sites, at_sites));
    if (lower > 0)
      for (Side side : {SOURCES, SINKS})
        for (int k = 0; k < pair_.diagram(side).size(); ++k)
          write_point(side, k, potential(side, k));
    return lower;
  }

  void write_point(Side side, int point, double scaled) {
    write_rows(side, point, costs_.unscaled(scaled));
  }

  void write_rows(Side side, int point, double potential) {
    const Diagram& diagram = pair_.diagram(side);
    for (int at = diagram.first[point]; at < diagram.first[point + 1]; ++at)
      rows_[side][diagram.row_order[at]] = potential;
  }

  const Pair& pair_;
  const Solution& solution_;
  ScaledCosts costs_;
  double* rows_[2];
};

}  // namespace pdgpu
