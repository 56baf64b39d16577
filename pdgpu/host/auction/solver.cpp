#include "host/auction/solver.hpp"

#include "host/auction/augmenting_paths.hpp"

namespace pdgpu {
namespace {

// Each of these is where the auction draws level with the simplex.
constexpr double MOST_UNITS_PER_SITE = 1.3;  // repeats bid each other up, a little at a time
constexpr double MOST_SLOTS_PER_UNIT = 3;    // points that cancel leave their slots empty
constexpr double MOST_DEPTH = 5;             // prices must spread from the diagonal, leaf by leaf
constexpr double LEAST_LEAF = 0x1p-20;       // of the extent; floats must tell its points apart

constexpr double MARGIN = 3;  // of NearArcs, in the last epsilon

std::optional<Solution> make_exact(SlotAssignment& assignment, double epsilon) {
  AugmentingPaths paths(assignment, MARGIN * epsilon, assignment.total_cost());
  if (!paths.make_exact()) return {};
  Solution solution = assignment.solution([](double dual) { return dual; });
  solution.stats.arcs = i64(paths.arcs());
  solution.stats.pivots = paths.paths;
  solution.stats.rounds = paths.rounds;
  return solution;
}

std::optional<Solution> finish(const AuctionProblem& problem, const float* bidding,
                               const Request& request) {
  const Ending ending = Ending(int(bidding[ENDING]));
  if (ending == OVER_BUDGET) return {};
  SlotAssignment assignment(problem, bidding);
  if (ending != NEARLY_OPTIMAL) {
    Solution bounded =
        assignment.solution([&](double dual) { return dual - problem.allowance(dual); });
    if (bounded.lower > request.cutoff || bounded.meets(request.rtol)) return bounded;
    if (ending == CUT_OFF) return {};
  }
  std::optional<Solution> exact = make_exact(assignment, bidding[LAST_EPSILON]);
  if (exact && !exact->meets(request.rtol)) return {};
  return exact;
}

}  // namespace

bool suits_auction(const Pair& pair) {
  const Metric& metric = pair.metric;
  if (metric.order != 1 && metric.order != 2) return false;
  if (metric.p != 1 && metric.p != 2 && metric.p != INF) return false;
  const Diagram &a = pair.diagram(SOURCES), &b = pair.diagram(SINKS);
  if (!a.size() || std::max(a.units(), b.units()) > MOST_SLOTS) return false;
  i64 units = 0;
  for (i64 supply : pair.sites.supply) units += std::abs(supply);
  if (units > MOST_UNITS_PER_SITE * pair.sites.size()) return false;
  if (a.units() + b.units() > MOST_SLOTS_PER_UNIT * units) return false;
  const Frame frame(pair.sites, metric);
  if (!ordinary_scale(frame.costs.cost_cap) || !(frame.extent < 1 / LEAST_LEAF)) return false;
  for (const Diagram* diagram : {&a, &b}) {
    const Leaves& leaves = diagram->leaves();
    if (leaves.depth > MOST_DEPTH) return false;
    if (leaves.small_size * frame.costs.scale < LEAST_LEAF * frame.extent) return false;
  }
  return true;
}

std::optional<Solution> solve_by_auction(const Pair& pair, const Request& request) {
  const double began = now();
  const AuctionProblem problem(pair);
  const double set_up = now();
  const float* bidding = request.gpu_bidding;
  std::vector<float> own(bidding ? 0 : problem.layout.bidding_floats());
  if (!bidding) {
    vector_steps().bid(pair.metric.order, pair.metric.p, problem.layout, problem.geometry.data(),
                       problem.goal(request.rtol, request.cutoff), own.data());
    bidding = own.data();
  }
  const double bid = now();
  std::optional<Solution> solution = finish(problem, bidding, request);
  if (!solution) return {};
  solution->stats.pivots += i64(bidding[BIDS]);
  solution->stats.levels = set_up - began;
  solution->stats.pricing = bid - set_up;
  solution->stats.simplex = now() - bid;
  return solution;
}

}  // namespace pdgpu
