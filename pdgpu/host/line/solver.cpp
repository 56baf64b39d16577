// Some optimal matching keeps the points in order. It is sought near that of a sample of them, and
// then near itself, until its potentials prove it.
#include "host/line/solver.hpp"

#include "host/geometry/unit_solution.hpp"
#include "host/line/banded_path.hpp"
#include "host/line/potentials.hpp"

namespace pdgpu {
namespace {

// With a narrower band or a sparser sample, large pairs need a second pass.
constexpr int SAMPLING = 4, REACH = 3;
constexpr int MAX_PASSES = 6;      // each reaches twice as far as the last
constexpr int MOST_REPEATS = 8;    // on average; beyond that the simplex, which groups them, wins
constexpr double MAX_ORDER = 256;  // no scaled length is above 8, so no cost overflows

bool share(const Diagram& a, const Diagram& b, double Point::* coordinate) {
  const double shared = a.points[0].*coordinate;
  auto has_it = [&](const Point& point) { return point.*coordinate == shared; };
  return std::all_of(b.points.begin(), b.points.end(), has_it) &&
         std::all_of(a.points.begin(), a.points.end(), has_it);
}

LineSide sample_of(const LineSide& side) {
  LineSide sample;
  for (int k = SAMPLING / 2; k < side.size(); k += SAMPLING) {
    sample.position.push_back(side.position[k]);
    sample.root_cost.push_back(side.root_cost[k]);
  }
  return sample;
}

// Each match between the samples stands for those of the points round them.
template <Power POWER>
Partners guess_from_samples(const Line<POWER>& line, Watch& watch) {
  Partners partners(line.a.size(), UNMATCHED);
  if (std::min(line.a.size(), line.b.size()) <= 2 * REACH) return partners;
  const Line<POWER> coarse{sample_of(line.a), sample_of(line.b), line.order};
  const Partners sampled =
      BandedPath(coarse, guess_from_samples(coarse, watch), REACH).cheapest(watch);
  for (int i = 0; i < std::min(line.a.size(), SAMPLING * coarse.a.size()); ++i) {
    const int j = SAMPLING * sampled[i / SAMPLING] + i % SAMPLING;
    if (sampled[i / SAMPLING] != UNMATCHED && j < line.b.size()) partners[i] = j;
  }
  return partners;
}

template <Power POWER>
class LineSolver {
 public:
  LineSolver(const Pair& pair, const ScaledCosts& costs) : sites_(pair.sites), costs_(costs) {
    const bool by_death = share(pair.diagram(SOURCES), pair.diagram(SINKS), &Point::x);
    const double diagonal = costs.metric.to_root({0, 1}, true);
    const Cost<NORM_1, POWER> cost{costs.metric.order, 1, costs.scale};
    line_.order = costs.metric.order;
    for (Side side : {SOURCES, SINKS}) {
      LineSide& own = side == SOURCES ? line_.a : line_.b;
      site_of_[side] = sites_.units(side);
      own.position.reserve(site_of_[side].size());
      own.root_cost.reserve(site_of_[side].size());
      for (int site : site_of_[side]) {
        const Point point = sites_.points[site];
        own.position.push_back((by_death ? point.y : point.x) * costs.scale);
        own.root_cost.push_back(cost(fabs(point.y - point.x) * diagonal, 0));
      }
    }
  }

  std::optional<Solution> solve(double rtol, Watch& watch) const {
    Partners partners = guess_from_samples(line_, watch);
    for (int pass = 0; pass < MAX_PASSES; ++pass) {
      const Partners before = partners;
      partners = BandedPath(line_, before, REACH << pass).cheapest(watch);
      if (LinePotentials potentials(line_, partners); potentials.find()) {
        Solution solution = solution_of(partners, potentials);
        solution.stats.rounds = pass + 1;
        if (solution.meets(rtol)) return solution;
      }
      if (pass && partners == before) break;
    }
    return {};
  }

 private:
  Solution solution_of(const Partners& partners, const LinePotentials<POWER>& potentials) const {
    UnitSolution units(sites_, costs_);
    std::vector<char> taken(line_.b.size());
    for (int i = 0; i < line_.a.size(); ++i) {
      const int j = partners[i];
      units.offer_potential(site_of_[SOURCES][i], potentials.of_a[i]);
      if (j == UNMATCHED) {
        units.move(site_of_[SOURCES][i], -1, line_.a.root_cost[i]);
      } else {
        units.move(site_of_[SOURCES][i], site_of_[SINKS][j], line_.cost(i, j));
        taken[j] = true;
      }
    }
    for (int j = 0; j < line_.b.size(); ++j) {
      units.offer_potential(site_of_[SINKS][j], potentials.of_b[j]);
      if (!taken[j]) units.move(-1, site_of_[SINKS][j], line_.b.root_cost[j]);
    }
    return units.finish();
  }

  const Sites& sites_;
  const ScaledCosts& costs_;
  Line<POWER> line_;
  std::vector<int> site_of_[2];
};

}  // namespace

bool suits_line(const Diagram& a, const Diagram& b, const Metric& metric) {
  if (!a.size() || !b.size() || metric.order > MAX_ORDER) return false;
  if (i64(a.units()) + b.units() > MOST_REPEATS * (i64(a.size()) + b.size())) return false;
  return share(a, b, &Point::x) || share(a, b, &Point::y);
}

std::optional<Solution> solve_on_line(const Pair& pair, double rtol, Watch& watch) {
  const double began = now();
  const Metric& metric = pair.metric;
  const double highest = std::max(metric.to_root(pair.sites.points.front(), true),
                                  metric.to_root(pair.sites.points.back(), true));
  if (!ordinary_scale(highest)) return {};
  const ScaledCosts costs(metric, highest);
  std::optional<Solution> solution =
      metric.order == 1   ? LineSolver<POWER_1>(pair, costs).solve(rtol, watch)
      : metric.order == 2 ? LineSolver<POWER_2>(pair, costs).solve(rtol, watch)
                          : LineSolver<POWER_ANY>(pair, costs).solve(rtol, watch);
  if (solution) solution->stats.simplex = now() - began;
  return solution;
}

}  // namespace pdgpu
