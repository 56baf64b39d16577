// An auction's matching and duals, in double precision.
#pragma once
#include "host/auction/problem.hpp"
#include "host/geometry/unit_solution.hpp"

namespace pdgpu {

// The rows or the columns, by slot. An empty slot has no cost to the root, and so no dual.
struct SlotSide {
  std::vector<Point> point;
  std::vector<double> root_cost, dual;
  std::vector<int> partner;  // NOBODY, for the root

  int size() const { return int(point.size()); }
};

struct SlotAssignment {
  SlotAssignment(const AuctionProblem& problem, const float* bidding) : problem(problem) {
    const float* duals = bidding + BIDDING_FIELDS;
    const ScaledCosts& costs = problem.frame.costs;
    const double factor = costs.metric.to_root({0, 1}, true) * costs.scale;
    for (Side side : {SOURCES, SINKS}) {
      SlotSide& own = sides[side];
      const int slots = problem.shape(side).slots;
      own = {std::vector<Point>(slots), std::vector<double>(slots), std::vector<double>(slots),
             std::vector<int>(slots, NOBODY)};
      for (int slot = 0; slot < slots; ++slot) {
        if (problem.site_at[side][slot] < 0) continue;
        own.point[slot] = problem.sites.points[problem.site_at[side][slot]];
        const double length = fabs(own.point[slot].y - own.point[slot].x) * factor;
        own.root_cost[slot] = costs.metric.order == 1 ? length : length * length;
        own.dual[slot] = lesser<double>(duals[slot], own.root_cost[slot]);
      }
      duals += slots;
    }
    const float* partners = duals;
    for (int row = 0; row < sides[SOURCES].size(); ++row) {
      const int column = sides[SOURCES].partner[row] = int(partners[row]);
      if (column != NOBODY) sides[SINKS].partner[column] = row;
    }
  }

  double cost(int row, int column) const {
    return problem.frame.costs.between(sides[SOURCES].point[row], sides[SINKS].point[column]);
  }

  double total_cost() const {
    double total = 0;
    for (Side side : {SOURCES, SINKS})
      for (int slot = 0; slot < sides[side].size(); ++slot)
        if (const int partner = sides[side].partner[slot]; partner == NOBODY)
          total += sides[side].root_cost[slot];
        else if (side == SOURCES)
          total += cost(slot, partner);
    return total;
  }

  // Each dual must be feasible once `lowered`.
  template <class Lowered>
  Solution solution(Lowered lowered) const {
    UnitSolution units(problem.sites, problem.frame.costs);
    for (Side side : {SOURCES, SINKS})
      for (int slot = 0; slot < sides[side].size(); ++slot) {
        const int site = problem.site_at[side][slot];
        if (site < 0) continue;
        units.offer_potential(site, lowered(sides[side].dual[slot]));
        const int partner = sides[side].partner[slot];
        if (partner == NOBODY)
          units.move(side == SOURCES ? site : -1, side == SINKS ? site : -1,
                     sides[side].root_cost[slot]);
        else if (side == SOURCES)
          units.move(site, problem.site_at[SINKS][partner], cost(slot, partner));
      }
    return units.finish();
  }

  const AuctionProblem& problem;
  SlotSide sides[2];
};

}  // namespace pdgpu
