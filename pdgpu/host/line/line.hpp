// Two diagrams on one line, as the two rows of points that an ordered matching joins.
#pragma once
#include "host/geometry/sites.hpp"

namespace pdgpu {

// One side's points in order along the line, each repeat on its own.
struct LineSide {
  std::vector<double> position;  // scaled
  std::vector<double> root_cost;

  int size() const { return int(position.size()); }
};

// For each point of the first side, its partner on the second or UNMATCHED. Partners rise.
using Partners = std::vector<int>;
constexpr int UNMATCHED = -1;

template <Power POWER>
struct Line {
  LineSide a, b;
  double order;

  // Along an axis, every norm gives the same length.
  double cost(int i, int j) const {
    return Cost<NORM_1, POWER>{order, 1, 1}.power(fabs(a.position[i] - b.position[j]));
  }

  // For each point of `a`, how many of `b` come before or with it. Between two matches, the
  // points that go to the diagonal come in order of position.
  std::vector<int> merged_order(const Partners& partners) const {
    std::vector<int> passed(a.size());
    for (int i = a.size() - 1, next_match = b.size(); i >= 0; --i) {
      if (partners[i] != UNMATCHED) next_match = partners[i];
      passed[i] = next_match;
    }
    for (int i = 0, j = 0; i < a.size(); ++i) {
      if (partners[i] != UNMATCHED)
        j = partners[i] + 1;
      else
        while (j < passed[i] && b.position[j] < a.position[i]) ++j;
      passed[i] = j;
    }
    return passed;
  }
};

}  // namespace pdgpu
