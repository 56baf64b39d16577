// Feasible potentials, which prove a lower bound.
//
// Duals are feasible when no source's and sink's add up to more than the cost between them, and
// none exceeds its node's cost to the root. The sum of |supply| * potential then bounds every flow.
#pragma once
#include "host/geometry/solution.hpp"
#include "host/wasserstein/tree_pricer.hpp"

namespace pdgpu {

// Gives each node of `side` the largest potential that the other side's allow: their c-transform.
inline void transform(Side side, const Sites& sites, const ScaledCosts& costs, TreePricer& pricer,
                      const int* partners, std::vector<double>& potentials) {
  for (int v : pricer.nodes(side)) potentials[v] = costs.to_root(sites.points[v], side == SOURCES);
  pricer.search(
      side, costs, potentials.data(), [&](int v) { return potentials[v]; }, partners, EVERYWHERE,
      1);
  pricer.for_each_answer([&](int v, const int* others, int count) {
    if (count) potentials[v] = sites.between(costs, v, sites, others[0]) - potentials[others[0]];
  });
}

// At order 1 the c-transform of the sinks' potentials is 1-Lipschitz, and within the costs to the
// root. So anywhere it is a feasible potential for a source, and its negative is one for a sink.
inline std::vector<double> c_transform_at(const std::vector<Point>& points, const Sites& solved,
                                          const Metric& metric, const Solution& solution,
                                          Team& team) {
  const ScaledCosts costs(metric, solution.cost_cap);
  Sites all{points, std::vector<i64>(points.size(), 1)};
  std::vector<double> potentials(all.size());
  for (int v = 0; v < solved.size(); ++v)
    if (solved.side(v) == SINKS) {
      all.add(solved.points[v], -1);
      potentials.push_back(
          std::min(solution.potentials[v], costs.to_root(solved.points[v], false)));
    }
  TreePricer pricer(all, metric, team);
  transform(SOURCES, all, costs, pricer, nullptr, potentials);
  potentials.resize(points.size());
  return potentials;
}

// Feasible potentials near any guess.
inline std::vector<double> make_feasible(std::vector<double> potentials, const Sites& sites,
                                         const ScaledCosts& costs, TreePricer& pricer,
                                         const int* partners) {
  for (Side side : {SOURCES, SINKS}) transform(side, sites, costs, pricer, partners, potentials);
  for (double& potential : potentials) potential = rounded_down(potential);
  return potentials;
}

// Follows the simplex's potentials from round to round. A pair can only be violated if one of its
// nodes has risen above its feasible potential, so only those nodes search: late rounds cost
// little.
class Certificate {
 public:
  Certificate(const Sites& sites, const ScaledCosts& costs, TreePricer& pricer, Team& team)
      : sites_(sites),
        costs_(costs),
        pricer_(pricer),
        team_(team),
        feasible_(sites.size(), -INF),
        limit_(sites.size()) {}

  const std::vector<double>& potentials() const { return feasible_; }

  // Makes the next time a first time.
  void forget() { feasible_.assign(feasible_.size(), -INF); }

  // Moves to just below `potentials`. The result is feasible once both sides have been checked
  // against them; the first time, once either has.
  void follow(const std::vector<double>& potentials, const std::vector<double>& root_costs,
              double tolerance) {
    for_items(team_, sites_.size(), [&](int v) {
      const double wanted = rounded_down(std::min(potentials[v], root_costs[v])) - tolerance;
      const bool risen = rounded_down(wanted) - tolerance > feasible_[v];
      limit_[v] = risen ? wanted : UNASKED;
      feasible_[v] = risen ? wanted : std::min(feasible_[v], wanted);
    });
  }

  // Searches from the risen nodes of one side, and lowers those that find a violated pair.
  void check(Side side, const std::vector<double>& potentials, const int* partners) {
    pricer_.search(
        side, costs_, potentials.data(), [&](int v) { return limit_[v]; }, partners, EVERYWHERE,
        CAPACITY);
    pricer_.for_each_answer([&](int v, const int* others, int count) {
      for (int k = 0; k < count; ++k) {
        // The last of a full list stands for all those that did not fit.
        const double other = k == CAPACITY - 1 ? potentials[others[k]] : feasible_[others[k]];
        const double cost = sites_.between(costs_, v, sites_, others[k]);
        feasible_[v] = std::min(feasible_[v], rounded_down(cost - other));
      }
    });
  }

 private:
  const Sites& sites_;
  const ScaledCosts& costs_;
  TreePricer& pricer_;
  Team& team_;
  std::vector<double> feasible_, limit_;
};

}  // namespace pdgpu
