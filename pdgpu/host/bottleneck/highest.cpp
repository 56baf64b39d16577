#include "host/bottleneck/highest.hpp"

#include "host/bottleneck/high_cover.hpp"
#include "host/bottleneck/merge.hpp"
#include "host/runtime/vector_isa.hpp"

namespace pdgpu {
namespace {

// A step is a block of sinks, at 2 to 5 ns. The pairs that need so many steps take the tree from
// half a microsecond to twenty for each distinct point, so one that gives up loses a fifth at most.
constexpr i64 STEPS_PER_POINT = 30, STEPS_PER_PATH = 100;
constexpr i64 MOST_FIRST_STEPS = 1'200'000;  // very large pairs take the tree the least for a point
// Among few points a step does more than the tree's, so those always finish.
constexpr i64 FEW_UNITS = 500, UNLIMITED = i64(1) << 60;

// The tree takes a point's repeats together. A pass over so many of them takes as long as it does.
bool are_mostly_repeats(const Diagram& a, const Diagram& b) {
  constexpr i64 MOST_UNITS_PER_POINT = 32;
  return i64(a.units()) + b.units() > MOST_UNITS_PER_POINT * (i64(a.size()) + b.size()) + FEW_UNITS;
}

// What a search leaves for the matching and the proof.
struct Findings {
  std::vector<int> partners[2];  // of each side's units
  UnitViolator violator;
  i64 paths = 0;
};

// The least longest move if the highest k of each side match in order, for any k, and the rest go
// to the diagonal.
template <class Length>
double in_order(const Heights& a, const Heights& b, double height, Length length) {
  double longest = 0;
  for (int k = 0;; ++k) {
    const double rest = greater(a.persistence[k], b.persistence[k]) * height;
    if (k == a.size || k == b.size || rest <= longest) return greater(longest, rest);
    longest = greater(longest, lesser(length(k), rest));
  }
}

// Strictly below the distance, unless that is 0, so that the search ends with a proof.
double bound_of(const Heights& a, const Heights& b, double height) {
  auto length = [&](int k) {
    const double rounding = HEIGHT_SLACK * greater(a.persistence[k], b.persistence[k]);
    return (fabs(a.persistence[k] - b.persistence[k]) - rounding) * height;
  };
  return in_order(a, b, height, length) * (1 - HEIGHT_SLACK);
}

bool share_a_line(const Heights& a, const Heights& b) {
  if ((a.x[0] < a.y[0]) != (b.x[0] < b.y[0])) return false;
  return (a.has_one_birth && b.has_one_birth && a.x[0] == b.x[0]) ||
         (a.has_one_death && b.has_one_death && a.y[0] == b.y[0]);
}

// Along an axis, every norm gives the same length.
double length_on_a_line(const Heights& a, const Heights& b, int k) {
  return fabs(a.x[k] - b.x[k]) + fabs(a.y[k] - b.y[k]);
}

// At the first rank that needs the whole distance, the higher side outnumbers its neighbours.
void explain_line(const Heights* sides[2], double height, double distance, Findings& findings) {
  const Heights &a = *sides[SOURCES], &b = *sides[SINKS];
  auto rest = [&](int k) { return greater(a.persistence[k], b.persistence[k]) * height; };
  for (Side side : {SOURCES, SINKS}) findings.partners[side].assign(sides[side]->size, -1);
  for (int k = 0; rest(k) > distance; ++k)
    findings.partners[SOURCES][k] = findings.partners[SINKS][k] = k;
  if (!distance) return;

  int rank = 0;
  while (rank < a.size && rank < b.size && length_on_a_line(a, b, rank) < distance) ++rank;
  const double rise = (b.y[rank] - a.y[rank]) - (b.x[rank] - a.x[rank]);
  const bool b_is_higher = rank == a.size || (rank < b.size && (rise > 0) == (a.x[0] < a.y[0]));
  UnitViolator& violator = findings.violator;
  violator.side = Side(b_is_higher);
  const Heights& lower = *sides[opposite(violator.side)];
  for (int k = 0; k <= rank; ++k) violator.sources.push_back(k);
  for (int k = 0; k < rank; ++k)
    if (rank == lower.size || lower.point[k] != lower.point[rank]) violator.sinks.push_back(k);
}

// Covers the higher of the two sides' next points, until neither is above the radius.
template <Norm NORM>
void cover_both(const Heights* sides[2], double p, double cutoff, HighSearch& search,
                Findings* findings, Watch& watch) {
  HighCover<NORM> covers[2] = {{SOURCES, *sides[SOURCES], *sides[SINKS], p, search},
                               {SINKS, *sides[SINKS], *sides[SOURCES], p, search}};
  while (search.radius <= cutoff && search.steps_left > 0) {
    HighCover<NORM>& higher = covers[covers[SINKS].next_height() > covers[SOURCES].next_height()];
    if (higher.next_height() <= search.radius) break;
    search.steps_left += higher.next_is_a_repeat() ? 0 : STEPS_PER_PATH;
    higher.cover_next();
    if (search.paths % 1024 == 0) watch.poll();
  }
  if (!findings) return;
  findings->paths = search.paths;
  for (Side side : {SOURCES, SINKS}) findings->partners[side] = covers[side].partners();
}

std::optional<double> search_from_highest(const Diagram& a, const Diagram& b, const Metric& metric,
                                          double cutoff, Findings* findings, Watch& watch) {
  if (are_mostly_repeats(a, b)) return {};
  const Heights* sides[2] = {&a.heights(watch), &b.heights(watch)};
  const Heights &sources = *sides[SOURCES], &sinks = *sides[SINKS];
  if (!sources.is_ordinary || !sinks.is_ordinary) return {};
  const double height = metric.to_root({0, 1}, true);
  if (share_a_line(sources, sinks)) {
    auto length = [&](int k) { return length_on_a_line(sources, sinks, k); };
    const double distance = in_order(sources, sinks, height, length);
    if (findings) explain_line(sides, height, distance, *findings);
    return distance;
  }

  const bool are_few = a.units() + b.units() <= FEW_UNITS;
  const i64 points = i64(a.size()) + b.size();
  const i64 steps =
      are_few ? UNLIMITED : std::min(STEPS_PER_POINT * points, MOST_FIRST_STEPS + points);
  HighSearch search{bound_of(sources, sinks, height), height, steps};
  if (findings) search.violator = &findings->violator;
  const double p = metric.p;
  vectorised([&] {
    if (p == INF) return cover_both<NORM_INF>(sides, p, cutoff, search, findings, watch);
    if (p == 1) return cover_both<NORM_1>(sides, p, cutoff, search, findings, watch);
    if (p == 2) return cover_both<NORM_2>(sides, p, cutoff, search, findings, watch);
    cover_both<NORM_ANY>(sides, p, cutoff, search, findings, watch);
  });
  if (search.steps_left <= 0) return {};
  return search.radius;
}

// The site of each unit, on each side.
std::array<std::vector<int>, 2> sites_of_units(const Pair& pair, Watch& watch) {
  std::array<std::vector<int>, 2> of_points, of_units;
  for (int site = 0; site < pair.sites.size(); ++site)
    of_points[pair.sites.side(site)].push_back(site);
  for (Side side : {SOURCES, SINKS})
    for (int point : pair.diagram(side).heights(watch).point)
      of_units[side].push_back(of_points[side][point]);
  return of_units;
}

}  // namespace

std::optional<double> distance_from_highest(const Diagram& a, const Diagram& b,
                                            const Metric& metric, double cutoff, Watch& watch) {
  const bool swapped = b < a;  // as in Pair, so that the same pairs give up
  return search_from_highest(swapped ? b : a, swapped ? a : b, metric, cutoff, nullptr, watch);
}

std::optional<Solution> solve_from_highest(const Pair& pair, double cutoff, Watch& watch) {
  Findings findings;
  const auto distance = search_from_highest(pair.diagram(SOURCES), pair.diagram(SINKS), pair.metric,
                                            cutoff, &findings, watch);
  if (!distance) return {};
  Solution solution{*distance, *distance > cutoff ? INF : *distance};
  solution.stats.nodes = pair.sites.size();
  solution.stats.pivots = findings.paths;
  const auto sites = sites_of_units(pair, watch);
  const UnitViolator& violator = findings.violator;
  solution.potentials.assign(pair.sites.size(), 0);
  for (int unit : violator.sources) solution.potentials[sites[violator.side][unit]] = 1;
  for (int unit : violator.sinks) solution.potentials[sites[opposite(violator.side)][unit]] = -1;
  solution.plan = merge_covers({sites[SOURCES], std::move(findings.partners[SOURCES])},
                               {sites[SINKS], std::move(findings.partners[SINKS])});
  return solution;
}

double bound_by_heights(const Diagram& a, const Diagram& b, const Metric& metric, Watch& watch) {
  if (are_mostly_repeats(a, b)) return a.profile().bound(b.profile(), metric);
  const Heights &first = a.heights(watch), &second = b.heights(watch);
  if (!first.is_ordinary || !second.is_ordinary) return 0;
  return bound_of(first, second, metric.to_root({0, 1}, true));
}

}  // namespace pdgpu
