// Potentials for an ordered matching, in linear time.
//
// The costs are a Monge array: of two points on each side, the pairs that cross never cost less
// than those that do not. So a constraint between far points follows from those between the matches
// that lie between them, and the potentials of an optimal matching need only suit its neighbours.
#pragma once
#include "host/line/line.hpp"

namespace pdgpu {

template <Power POWER>
class LinePotentials {
 public:
  LinePotentials(const Line<POWER>& line, const Partners& partners)
      : of_a(line.a.root_cost), of_b(line.b.root_cost), line_(line), partners_(partners) {}

  // For any ordered matching they are feasible if this returns true. Only for an optimal one do
  // they sum to its cost.
  bool find() {
    if (!unmatched_points_are_apart()) return false;
    choose_for_b(links());
    lower_for_a<1>();
    lower_for_a<-1>();
    return true;
  }

  std::vector<double> of_a, of_b;

 private:
  // A match, with what the potential of its point of `b` may be.
  struct Link {
    int i, j;
    double cost;
    double low, high;
    double rise, fall;  // the most from it to the next match's
  };

  // Whether no two unmatched points between the same two matches would rather have each other. That
  // turns on the ratio of their distances to the diagonal, so the nearest on each hand decide.
  bool unmatched_points_are_apart() const {
    const std::vector<int> passed = line_.merged_order(partners_);
    std::vector<char> taken(line_.b.size());
    for (int j : partners_)
      if (j != UNMATCHED) taken[j] = true;
    for (int i = 0; i < line_.a.size(); ++i) {
      if (partners_[i] != UNMATCHED) continue;
      for (int j : {passed[i] - 1, passed[i]}) {
        if (j < 0 || j == line_.b.size() || taken[j]) continue;
        if (line_.cost(i, j) < (1 - NOISE / 2) * (of_a[i] + of_b[j])) return false;
      }
    }
    return true;
  }

  std::vector<Link> links() const {
    std::vector<Link> links;
    links.reserve(std::min(line_.a.size(), line_.b.size()));
    for (int i = 0; i < line_.a.size(); ++i)
      if (const int j = partners_[i]; j != UNMATCHED) {
        const double cost = line_.cost(i, j);
        links.push_back({i, j, cost, cost - of_a[i], of_b[j], 0, 0});
      }
    for (int k = int(links.size()) - 1; k >= 0; --k) {
      Link& link = links[k];
      const bool last = k + 1 == int(links.size());
      const int end_i = last ? line_.a.size() : links[k + 1].i;
      const int end_j = last ? line_.b.size() : links[k + 1].j;
      keep_from_unmatched(link, k ? links[k - 1].i + 1 : 0, link.i, k ? links[k - 1].j + 1 : 0,
                          link.j);
      keep_from_unmatched(link, link.i + 1, end_i, link.j + 1, end_j);
      if (!last) leave_room_for(links[k + 1], link);
    }
    return links;
  }

  // An unmatched point's potential is its cost to the root.
  void keep_from_unmatched(Link& link, int first_i, int end_i, int first_j, int end_j) const {
    for (int i = first_i; i < end_i; ++i)
      link.high = lesser(line_.cost(i, link.j) - of_a[i], link.high);
    for (int j = first_j; j < end_j; ++j)
      link.low = greater(link.cost - line_.cost(link.i, j) + of_b[j], link.low);
  }

  void leave_room_for(const Link& next, Link& link) const {
    link.rise = line_.cost(link.i, next.j) - link.cost;
    link.fall = line_.cost(next.i, link.j) - next.cost;
    link.low = greater(next.low - link.rise, link.low);
    link.high = lesser(next.high + link.fall, link.high);
  }

  // As near half of each match's cost as is allowed: large potentials would drown it in rounding.
  void choose_for_b(const std::vector<Link>& links) {
    double low = -INF, high = INF;
    for (const Link& link : links) {
      low = greater(low, link.low);
      high = lesser(high, link.high);
      const double potential = of_b[link.j] = lesser(greater(link.cost / 2, low), high);
      low = potential - link.fall;
      high = potential + link.rise;
    }
  }

  // Makes the potentials of `a` feasible against the points of `b` that a walk in this direction
  // has passed. `anchor` is the last match's point of `b`. By the Monge property, no point behind
  // it can undercut it, for any later point of `a`, by more than the `excess` found so far.
  template <int STEP>
  void lower_for_a() {
    const int outside = STEP > 0 ? -1 : line_.b.size();
    const double rounding = EPSILON * line_.order;
    int anchor = outside;
    double excess = 0;
    for (int i = STEP > 0 ? 0 : line_.a.size() - 1; i >= 0 && i < line_.a.size(); i += STEP) {
      if (const int j = partners_[i]; j != UNMATCHED) {
        const double own = line_.cost(i, j);
        auto undercut_by = [&](int other) {
          const double cost = line_.cost(i, other);
          const double step = of_b[other] - of_b[j];
          return (own - cost) + step + rounding * (own + cost) + EPSILON * (fabs(step) + excess);
        };
        if (anchor != outside) excess = greater(excess + undercut_by(anchor), 0.0);
        for (anchor += STEP; anchor != j; anchor += STEP)
          excess = greater(undercut_by(anchor), excess);
      }
      if (anchor == outside) continue;
      const double cost = line_.cost(i, anchor);
      const double error = (rounding + 2 * EPSILON) * (cost + fabs(of_b[anchor]) + excess);
      of_a[i] = lesser(cost - of_b[anchor] - excess - error, of_a[i]);
    }
  }

  const Line<POWER>& line_;
  const Partners& partners_;
};

}  // namespace pdgpu
