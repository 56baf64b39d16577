#include "host/bottleneck/solver.hpp"

#include <optional>

#include "host/bottleneck/merge.hpp"
#include "host/bottleneck/minimax_path.hpp"

namespace pdgpu {
namespace {

constexpr i64 FEW = 8;  // units of need that cost about one more radius, when met one at a time
constexpr i64 PATHS_PER_PHASE =
    2;  // single paths that cost less than more radii, for each phase of one
constexpr int TRIAL_PHASES = 2;  // at the lower bound, after which only the harder side goes on

// Chooses the radii to try: up from the lower bound in growing steps, and then by halving.
class RadiusSearch {
 public:
  void note(i64 deficit) {
    // Where lengths tie, the deficit stays level right up to the answer.
    level_ = deficit && deficit == last_deficit_;
    if (deficit) last_deficit_ = deficit;
    step_ = deficit ? step_ * 4 : INF;
    bracketed_ |= !deficit;
  }

  double next(double lower, double upper) const {
    const double highest = std::nextafter(upper, 0);
    if (level_ && bracketed_) return highest;
    upper = std::min(upper, LARGEST);
    const bool far_apart = lower > 0 && upper > 4 * lower;
    const double middle = far_apart ? std::sqrt(lower) * std::sqrt(upper) : lower / 2 + upper / 2;
    return std::clamp(lower > 0 ? std::min(lower * (1 + step_), middle) : middle, lower, highest);
  }

 private:
  double step_ = 1.0 / 32;
  i64 last_deficit_ = 0;
  bool level_ = false, bracketed_ = false;
};

class BottleneckSolver {
 public:
  BottleneckSolver(const Sites& sites, const Metric& metric, const Request& request, Team& team)
      : sites_(sites),
        metric_(metric),
        request_(request),
        team_(team),
        meter_{request.budget, {}, team.watch} {}

  Solution run() {
    const double began = now();
    build_trees();
    const double built = now();
    for (Side side : {SOURCES, SINKS}) bound_by_cheapest_moves(side);
    const double bounded = now();
    try_the_lower_bound();
    const Side harder = Side(working_[SINKS]->deficit() > working_[SOURCES]->deficit());
    cover(harder);
    borrow_links(opposite(harder));
    cover(opposite(harder));
    Solution out = finish();
    out.stats.levels = built - began;
    out.stats.pricing = bounded - built;
    out.stats.simplex = now() - bounded;
    return out;
  }

 private:
  // Runs body(side, team) for the two sides at once, where that repays a thread.
  template <class Body>
  void for_both_sides(Body body) {
    if (sites_.size() < SPAN || request_.budget.limited()) {
      for (Side side : {SOURCES, SINKS}) body(side, team_);
      return;
    }
    team_.for_each(2, [&](i64 side, int) {
      Team half(team_.size() / 2, team_.watch);
      body(Side(side), half);
    });
  }

  // The lower bound is often the answer, so both sides try it before either looks further.
  void try_the_lower_bound() {
    std::atomic<i64> paths{0}, phases{0};
    for_both_sides([&](Side side, Team&) {
      Cover& cover = working_[side].emplace(sides_[side], sides_[opposite(side)], metric_);
      Meter own{meter_.budget, {}, team_.watch};
      own.budget.pivots -= paths;
      cover.start(lower_, {});
      if (lower_ <= request_.cutoff) Phases(cover, sweeps_[side], own).run(TRIAL_PHASES);
      paths += own.stats.pivots;
      phases += own.stats.rounds;
    });
    meter_.budget.pivots -= paths;
    meter_.stats.pivots += paths;
    meter_.stats.rounds += phases;
    for (Side side : {SOURCES, SINKS})
      if (!working_[side]->deficit()) keep(side);
  }

  void build_trees() {
    std::vector<Placed> placed[2];
    for (auto& side : placed) side.reserve(sites_.size());
    for (int v = 0; v < sites_.size(); ++v)
      placed[sites_.side(v)].push_back({in_tree(metric_, sites_.points[v]), v});
    auto build = [&](Side side, Team& team) {
      PointSet& set = sides_[side];
      set.tree = BoxTree(std::move(placed[side]), team);
      for (int site : set.tree.nodes) set.points.push_back(sites_.points[site]);
      set.counts.resize(set.size());
      set.heights.resize(set.size());
      for (int place = 0; place < set.size(); ++place) {
        set.counts[place] = int(std::abs(sites_.supply[set.tree.nodes[place]]));
        set.heights[place] = metric_.to_root(set.points[place], true);
        upper_[side] = std::max(upper_[side], set.heights[place]);
      }
    };
    for_both_sides(build);
    if (request_.device && sides_[SOURCES].size() && sides_[SINKS].size())
      request_.device->load(sides_[SOURCES].tree, sides_[SINKS].tree);
  }

  // Every point must make at least its cheapest move. The kernel finds the point for which that is
  // longest, among those that the highest point leaves in message.
  void bound_by_cheapest_moves(Side side) {
    const std::vector<double>& heights = sides_[side].heights;
    if (heights.empty()) return;
    LabelledTree targets(sides_[opposite(side)]);
    targets.reset();
    auto bound_by = [&](int place) {
      Ball ball(metric_, std::min(heights[place], LARGEST));
      ball.move_to(sides_[side].points[place]);
      raise_lower(targets.nearest(ball) < 0 ? heights[place] : ball.radius(), side, {{place}, {}});
    };
    bound_by(int(std::max_element(heights.begin(), heights.end()) - heights.begin()));
    if (const int place = most_isolated(side); place >= 0) bound_by(place);
  }

  int most_isolated(Side side) {
    const PointSet& queries = sides_[side];
    const PointSet& targets = sides_[opposite(side)];
    const double p = turns(metric_) ? INF : metric_.p;
    const double shrinking = turns(metric_) ? 0.5 : 1;
    // At order 1 the boxes' bounds allow for rounding, and so would open every box that ties.
    Search search{side, EVERYWHERE, 1, 2, p, scale_for(upper_[side], 1)};
    for (int place = 0; place < queries.size(); ++place)
      if (queries.heights[place] > lower_) {
        search.asked.push_back(place);
        search.limits.push_back(raised(queries.heights[place] * search.scale * shrinking, 2));
      }
    if (search.asked.empty()) return -1;
    search.starts.assign(search.asked.size(), -1);
    search.found.resize(search.asked.size());
    search.weights.assign(targets.size(), 0);
    search.weights.resize(targets.tree.stride, LARGEST);
    if (request_.device)
      request_.device->run(search);
    else
      run_search(queries.tree, targets.tree, search, team_);
    meter_.stats.used_device = request_.device;

    std::pair<double, int> longest{0, -1};
    for (size_t k = 0; k < search.asked.size(); ++k) {
      const int place = search.asked[k];
      const double length = search.found[k] < 0 ? queries.heights[place]
                                                : metric_.between(queries.points[place],
                                                                  targets.points[search.found[k]]);
      longest = std::max(longest, {length, place});
    }
    return longest.second;
  }

  // Tries radii until the side's bounds meet, or so little is missing that single paths are
  // quicker.
  void cover(Side side) {
    Cover& cover = *working_[side];
    RadiusSearch search;
    std::vector<Link> too_short = cover.links;  // the cover at the last radius that failed
    i64 missing = cover.deficit();              // from that cover
    for (double radius = lower_; !finished(side);
         radius = search.next(lower_, std::max(upper_[side], std::nextafter(lower_, INF)))) {
      start_from_the_better(cover, std::min(radius, request_.cutoff), too_short, covers_[side]);
      Phases phases(cover, sweeps_[side], meter_);
      phases.run();
      const i64 deficit = cover.deficit();
      if (deficit && meter_.budget.spent()) return;
      search.note(deficit);
      if (deficit) {
        raise_lower(std::nextafter(cover.radius, INF), side, std::move(phases.seen));
        too_short = cover.links;
        missing = deficit;
      }
      if (deficit <= FEW) complete(side, cover);
      if (missing <= PATHS_PER_PHASE * phases.count() && !finished(side)) {
        cover.start(lower_, too_short);
        complete(side, cover);
      }
      if (request_.report)
        request_.report(lower_, std::max({lower_, upper_[SOURCES], upper_[SINKS]}));
    }
  }

  // Where most points need a partner, one side's cover is nearly the other's.
  void borrow_links(Side side) {
    if (finished(side)) return;
    std::vector<Link> reversed = covers_[opposite(side)];
    for (Link& link : reversed) std::swap(link.source, link.sink);
    Cover& cover = *working_[side];
    const std::vector<Link> own = cover.links;
    start_from_the_better(cover, std::min(lower_, request_.cutoff), own, reversed);
  }

  static void start_from_the_better(Cover& cover, double radius, const std::vector<Link>& one,
                                    const std::vector<Link>& other) {
    cover.start(radius, one);
    if (other.empty()) return;
    const i64 deficit = cover.deficit();
    cover.start(radius, other);
    if (cover.deficit() > deficit) cover.start(radius, one);
  }

  // Meets what need is left, and keeps the cover.
  void complete(Side side, Cover& cover) {
    for (; !cover.needy.empty(); cover.prepare_search()) {
      if (finished(side)) return;
      cover.prepare_search();
      MinimaxPath path(cover, std::min(upper_[side], LARGEST), meter_);
      if (path.augment_from(cover.needy.back())) raise_lower(cover.radius, side, path.violator());
    }
    keep(side);
  }

  void keep(Side side) {
    upper_[side] = working_[side]->longest_move();
    covers_[side] = working_[side]->links;
  }

  bool within(double upper) const { return upper <= (1 + request_.rtol) * lower_; }
  bool finished(Side side) const {
    return within(upper_[side]) || lower_ > request_.cutoff || meter_.budget.spent();
  }

  void raise_lower(double lower, Side side, HallViolator violator) {
    if (lower <= lower_) return;
    lower_ = lower;
    violator_side_ = side;
    violator_ = std::move(violator);
  }

  Solution finish() const {
    Solution out{lower_, 0};
    out.stats = meter_.stats;
    out.stats.nodes = sites_.size();
    out.stats.arcs = i64(covers_[SOURCES].size() + covers_[SINKS].size());
    if (request_.value_only && std::max(upper_[SOURCES], upper_[SINKS]) <= lower_) {
      out.upper = lower_;
      return out;
    }
    auto units = [&](Side side) {
      return in_units(sides_[side], sides_[opposite(side)], covers_[side]);
    };
    out.plan = merge_covers(units(SOURCES), units(SINKS));
    auto node = [&](int site) { return site < 0 ? sites_.size() : site; };
    for (const Shipment& move : out.plan)
      out.upper = std::max(out.upper, sites_.arc(metric_, node(move.source), node(move.sink)));
    out.potentials.assign(sites_.size(), 0);
    for (int place : violator_.sources)
      out.potentials[sides_[violator_side_].tree.nodes[place]] = 1;
    for (int place : violator_.sinks)
      out.potentials[sides_[opposite(violator_side_)].tree.nodes[place]] = -1;
    if (!within(out.upper) && lower_ <= request_.cutoff) out.outcome = BUDGET_SPENT;
    return out;
  }

  const Sites& sites_;
  const Metric& metric_;
  const Request& request_;
  Team& team_;
  Meter meter_;
  PointSet sides_[2];

  std::optional<Cover> working_[2];
  Sweeps sweeps_[2];
  std::vector<Link> covers_[2];  // the best of each side
  double upper_[2] = {0, 0};     // their longest moves
  double lower_ = 0;
  HallViolator violator_;  // proves it
  Side violator_side_ = SOURCES;
};

}  // namespace

Solution solve_bottleneck(const Sites& sites, const Metric& metric, const Request& request,
                          Team& team) {
  return BottleneckSolver(sites, metric, request, team).run();
}

}  // namespace pdgpu
