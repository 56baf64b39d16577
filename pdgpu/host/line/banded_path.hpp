// The cheapest ordered matching near a given one.
//
// An ordered matching is a path through a grid, as an alignment of two strings is. Cell (i, j) has
// used i points of one side and j of the other. A step down or across sends a point to the
// diagonal, and a step in both directions matches two.
#pragma once
#include "host/line/line.hpp"
#include "host/runtime/buffer.hpp"
#include "host/runtime/team.hpp"

namespace pdgpu {

template <Power POWER>
class BandedPath {
 public:
  // The band holds the cells within `reach` rows or columns of the path of `partners`.
  BandedPath(const Line<POWER>& line, const Partners& partners, int reach)
      : line_(line), rows_(line.a.size() + 1) {
    const std::vector<int> passed = line.merged_order(partners);
    const int columns = line.b.size();
    auto entry = [&](int row) {
      return row < 1 ? 0 : row > line.a.size() ? columns : passed[row - 1];
    };
    i64 cells = 0;
    for (int i = 0; i <= line.a.size(); ++i) {
      const int low = std::max(std::min(entry(i) - reach, entry(i - reach)), 0);
      const int high = std::min(std::max(entry(i + 1) + reach, entry(i + 1 + reach)), columns);
      rows_[i] = {low, high, cells - low};
      cells += high - low + 1;
    }
    steps_.resize(cells);
  }

  Partners cheapest(Watch& watch) {
    fill_cells(watch);
    return trace_back();
  }

 private:
  // How a cell is best reached. ACROSS overrides DOWN, and with neither it is by a match.
  enum Step : unsigned char { DOWN = 1, ACROSS = 2 };

  struct Row {
    int low, high;
    i64 offset;  // of its column 0 among the steps
  };

  // Each row's costs are taken relative to the least of the row above. Whole sums would be so large
  // that their rounding decided between close paths.
  void fill_cells(Watch& watch) {
    const double* across_cost = line_.b.root_cost.data();
    std::vector<double> cost(line_.b.size() + 1, INF);  // of the last row's cells
    cost[0] = 0;
    for (int j = 1; j <= rows_[0].high; ++j) cost[j] = cost[j - 1] + across_cost[j - 1];
    double least = 0;
    for (int i = 1; i <= line_.a.size(); ++i) {
      watch.poll_at(i);
      const auto [low, high, offset] = rows_[i];
      const double base = exchanged(least, INF);
      const double down_cost = line_.a.root_cost[i - 1];
      double above_left = low > rows_[i - 1].low ? cost[low - 1] - base : INF;
      double left = INF;
      if (!low) {
        above_left = cost[0] - base;
        least = left = cost[0] = above_left + down_cost;
        steps_[offset] = Step(DOWN);
      }
      for (int j = std::max(low, 1); j <= high; ++j) {
        const double above = cost[j] - base;
        const double by_match = above_left + line_.cost(i - 1, j - 1);
        const double by_down = above + down_cost;
        const double by_across = left + across_cost[j - 1];
        const double from_above = lesser(by_down, by_match);
        steps_[offset + j] = Step((by_down < by_match) * DOWN | (by_across < from_above) * ACROSS);
        cost[j] = left = lesser(by_across, from_above);
        least = lesser(from_above, least);
        above_left = above;
      }
    }
  }

  Partners trace_back() const {
    Partners partners(line_.a.size(), UNMATCHED);
    for (int i = line_.a.size(), j = line_.b.size(); i && j;) {
      const Step step = steps_[rows_[i].offset + j];
      if (step & ACROSS)
        --j;
      else if (step & DOWN)
        --i;
      else
        partners[--i] = --j;
    }
    return partners;
  }

  const Line<POWER>& line_;
  Buffer<Row> rows_;
  Buffer<Step> steps_;
};

}  // namespace pdgpu
