// Quick estimates of the distance between a pair's finite points.
#pragma once
#include "host/wasserstein/cost_cap.hpp"
#include "host/wasserstein/flow_decomposition.hpp"

namespace pdgpu {

// A lower bound. At order 1 the word centroid distance (Kusner et al.) comes to the difference of
// the sums of signed distances to the diagonal. Above it, compare each side's distance from
// nothing.
inline double wcd(const Sites& sites, const Metric& metric) {
  if (metric.order > 1) {
    double sides[2];
    for (int side : {SOURCES, SINKS})
      sides[side] = std::min(LARGEST, total_length(metric, [&](auto visit) {
                               for (int v = 0; v < sites.size(); ++v)
                                 if ((sites.supply[v] < 0) == side)
                                   visit(metric.to_root(sites.points[v], true),
                                         fabs(double(sites.supply[v])));
                             }));
    return std::max(fabs(sides[0] - sides[1]) - NOISE * std::max(sides[0], sides[1]), 0.0);
  }
  // Births and deaths enter the sum apart, and exactly: the answer may be far smaller than they.
  const double scale = harmless_cost_cap(sites, metric) > 1e250 ? 0x1p-64 : 1;
  Sum sum;
  for (int v = 0; v < sites.size(); ++v)
    for (double x : {sites.points[v].y * scale, -sites.points[v].x * scale}) {
      const double supply = double(sites.supply[v]);
      const double term = supply * x;
      sum.add(term);
      if (fabs(supply) > 2) sum.add(std::fma(supply, x, -term));
    }
  return metric.to_root({0, sum.value()}, true) / scale;
}

// One randomly shifted quadtree, and the two estimates of Chen and Wang that it gives.
class Quadtree {
 public:
  Quadtree(const Sites& sites, const Metric& metric, u64 seed, Watch& watch)
      : sites_(sites), metric_(metric), watch_(watch), plan_(sites, metric) {
    if (!sites.size()) return;
    std::vector<Placed> placed(sites.size());
    for (int v = 0; v < sites.size(); ++v)
      placed[v] = {{sites.points[v].x / SHRINK, sites.points[v].y / SHRINK}, v};
    const Box box(placed.data(), placed.data() + placed.size());
    const double low = std::min(box.x_low, box.y_low);
    const double side = std::max(box.x_high, box.y_high) - low;
    const Point corner{low - side * unit_interval(hash(seed)),
                       low - side * unit_interval(hash(hash(seed)))};
    FlowDecomposition::Pile rest =
        visit(placed.data(), placed.data() + placed.size(), corner, 2 * side);
    plan_.send_to_root(rest);
  }

  // The sum, over the cells that the diagonal does not cross, of side times difference in count.
  double embedding() const {
    return SHRINK * total_length(metric_, [&](auto visit) {
             for (auto [side, difference] : cells_) visit(side, difference);
           });
  }

  // The cost of a matching, and so an upper bound.
  double flowtree() const { return plan_.length(); }

 private:
  static constexpr double SHRINK = 8;  // keeps the top cell finite

  FlowDecomposition::Pile visit(Placed* begin, Placed* end, Point corner, double side) {
    watch_.poll_at(++visits_ << 8 | 0xff);
    const bool crossed = fabs(corner.x - corner.y) <= side;
    const Point centre{corner.x + side / 2, corner.y + side / 2};
    const bool divisible = centre.x > corner.x || centre.y > corner.y;
    const bool single =
        std::all_of(begin, end, [&](const Placed& item) { return item.point == begin->point; });
    const bool leaf = !divisible || (single && !crossed);

    i64 difference = 0;
    for (Placed* item = begin; item != end; ++item) difference += sites_.supply[item->index];
    // The cells below a leaf are a geometric series.
    const double cells = leaf ? 1 / (1 - std::exp2(-metric_.order)) : 1;
    if (difference && !crossed) cells_.emplace_back(side, cells * fabs(double(difference)));

    FlowDecomposition::Pile pile;
    if (leaf) {
      for (Placed* item = begin; item != end; ++item) plan_.merge(pile, {item->index, item->index});
    } else {
      auto below = [&](const Placed& item) { return item.point.y < centre.y; };
      Placed* half =
          std::partition(begin, end, [&](const Placed& item) { return item.point.x < centre.x; });
      Placed* cuts[] = {begin, std::partition(begin, half, below), half,
                        std::partition(half, end, below), end};
      for (int k = 0; k < 4; ++k)
        if (cuts[k] != cuts[k + 1])
          plan_.merge(pile,
                      visit(cuts[k], cuts[k + 1],
                            {k & 2 ? centre.x : corner.x, k & 1 ? centre.y : corner.y}, side / 2));
    }
    if (crossed) plan_.send_to_root(pile);
    return pile;
  }

  const Sites& sites_;
  const Metric& metric_;
  Watch& watch_;
  FlowDecomposition plan_;
  std::vector<std::pair<double, double>> cells_;
  i64 visits_ = 0;
};

}  // namespace pdgpu
