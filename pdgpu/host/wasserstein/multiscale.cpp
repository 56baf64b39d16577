#include "host/wasserstein/multiscale.hpp"

#include <optional>

#include "host/wasserstein/cost_cap.hpp"
#include "host/wasserstein/gap_forecast.hpp"
#include "host/wasserstein/level_solver.hpp"

namespace pdgpu {
namespace {

constexpr int SMALL_LEVEL = 24;  // times fewer nodes than the finest: global rounds cost nothing
constexpr int COARSE_ROUNDS = 3, THOROUGH_ROUNDS = 30;  // the most global rounds on a coarse level
constexpr int DEVICE_NODES = 1 << 14;  // coarse levels below this are not worth a transfer

// With weights nearly every arc of the tree carries flow, so a small error in one place moves the
// potentials everywhere. A coarse level mends that far more cheaply than the finest.
bool needs_thorough_levels(const Sites& sites, const Request& request) {
  constexpr double LEAST_MEAN_SUPPLY = 4;  // diagrams of 8-bit images have 2 or 3
  constexpr int LEAST_NODES = 3000;        // with fewer, even the finest mends it soon
  constexpr double MOST_RTOL = 1e-4;       // which such errors do not reach
  if (sites.size() < LEAST_NODES || request.rtol >= MOST_RTOL || request.network) return false;
  double total = 0;
  for (i64 supply : sites.supply) total += fabs(double(supply));
  return total > LEAST_MEAN_SUPPLY * sites.size();
}

class MultiscaleSolver {
 public:
  MultiscaleSolver(const Sites& sites, const Metric& metric, const Request& request, Team& team)
      : metric_(metric),
        request_(request),
        team_(team),
        budget_(request.budget),
        began_(now()),
        is_thorough_(needs_thorough_levels(sites, request)),
        levels_(sites, metric, spacing_for(sites), team),
        sites_(levels_[0].sites) {
    best_.potentials.assign(sites.size(), 0);
  }

  Solution run() {
    CostCapSearch search(sites_, metric_);
    descend(ScaledCosts(metric_, search.cost_cap), true);
    while (level_) {
      if (!done() && !(best_.lower && closed())) price_to_the_end();
      const bool too_low = take_flow();
      if (done() || within(EXACT)) break;
      if (budget_.spent()) {
        salvage_a_bound();
        break;
      }
      if (!search.retry(level_->costs.cost_cap, too_low, best_.upper)) break;
      restart(ScaledCosts(metric_, search.cost_cap));
    }
    return finish();
  }

 private:
  // A cell makes up to two nodes, so a WIDE first level has about 0.35 of them. The CLOSEST levels
  // cost plain weights a tenth more, and save smooth ones at order 1 nearly half.
  Spacing spacing_for(const Sites& sites) const {
    constexpr Spacing NONE{0, 0}, WIDE{0.2, 4}, CLOSE{0.33, 3}, CLOSEST{0.55, 2};
    constexpr int MANY_NODES = 30'000;
    if (request_.only_network) return NONE;
    if (!is_thorough_) return WIDE;
    return metric_.order == 1 && sites.size() >= MANY_NODES ? CLOSEST : CLOSE;
  }

  // Solves ever finer levels roughly, each from the one before. It leaves the finest open, unless
  // a coarse one has met the request.
  void descend(ScaledCosts costs, bool may_lower_cap) {
    const Sites& coarsest = levels_[levels_.count() - 1].sites;
    Start start{Simplex::star(coarsest.supply), std::vector<double>(coarsest.size(), 0)};
    GapForecast forecast(request_.rtol);
    double estimate = 0;
    for (int depth = levels_.count() - 1; depth > 0; --depth) {
      open(depth, costs, start.basis);
      level_->start_from(std::move(start.guess));
      if (may_lower_cap) lower_the_cost_cap(depth, costs);
      if (is_thorough_)
        level_->price_globally(THOROUGH_ROUNDS);
      else if (level_->progress.stalled() || level_->sites.size() < sites_.size() / SMALL_LEVEL)
        level_->price_globally(COARSE_ROUNDS);
      estimate = costs.length_of(level_->simplex.cost());
      if (request_.rtol > 0) try_shortcut(depth, estimate, forecast);
      if (request_.rtol > 0 && done()) return level_.reset();
      start = level_->start_for(levels_[depth - 1]);
    }
    open(0, costs, start.basis);
    const bool bound_wanted_now = budget_.spent() || estimate > request_.cutoff;
    if (bound_wanted_now && !request_.network) take_guess(start.guess);
    if (!done() && !request_.only_network) level_->start_from(std::move(start.guess));
  }

  // No optimal arc is dearer than a whole flow. At a high order that is far below the way to the
  // diagonal, whose cost would drown the coarse levels in rounding.
  void lower_the_cost_cap(int depth, ScaledCosts& costs) {
    constexpr double WORTH_A_CHANGE = 0.01;
    auto far_below_cap = [&](double length) {
      return costs.power(length) < WORTH_A_CHANGE * costs.power(costs.cost_cap);
    };
    const double length = measure(level_->sites, metric_, level_->simplex.basis()).total;
    if (!far_below_cap(length)) return;
    const double safe = (length + levels_.coarsening_error(depth)) * metric_.root_of(2);
    if (!far_below_cap(safe)) return;
    costs = ScaledCosts(metric_, safe);
    level_->rescale(costs);
    level_->price_locally();
  }

  // Where a level's cells are tight next to `rtol`, its answer may serve for the finest level.
  // Takes the bounds that it gives there.
  void try_shortcut(int depth, double estimate, GapForecast& forecast) {
    const double error = levels_.coarsening_error(depth) / estimate;
    if (!forecast.is_promising(depth, error)) return;
    level_->price_globally(THOROUGH_ROUNDS);
    const ScaledCosts& costs = level_->costs;
    const Start finest = level_->start_for(levels_.finest_below(depth));
    take_flow(finest.basis);
    const double excess = best_.upper / costs.length_of(level_->simplex.cost()) - 1;
    if (done() || !forecast.leaves_room(excess)) return;
    const std::vector<int> partners = partners_in(sites_, finest.basis, team_);
    TreePricer pricer(sites_, metric_, team_, request_.device);
    Stopwatch watch(best_.stats.pricing);
    take_potentials(make_feasible(finest.guess, sites_, costs, pricer, partners.data()));
    forecast.note_try(error, best_.upper / best_.lower - 1);
  }

  void restart(const ScaledCosts& costs) {
    if (within(1))
      level_->rescale(costs);
    else
      descend(costs, false);  // rounding has spoilt the tree
  }

  // The best lower bound that can be had with no more pivots.
  void salvage_a_bound() {
    if (!request_.network) {
      take_guess(level_->potentials);
      if (!best_.lower) take_guess(std::vector<double>(sites_.size(), 0));
    }
  }

  void open(int depth, const ScaledCosts& costs, Basis& basis) {
    const Sites& sites = levels_[depth].sites;
    Device* device = !depth || sites.size() >= DEVICE_NODES ? request_.device : nullptr;
    const bool stalled = level_ && level_->progress.stalled();  // finer levels are no easier
    level_.emplace(sites, costs, std::move(basis), device, stalled, budget_, best_.stats, team_);
  }

  void price_to_the_end() {
    if (request_.network)
      price_network();
    else
      price_all_pairs();
  }

  // Rounds over all pairs, until the bounds meet or no arc can enter.
  void price_all_pairs() {
    Certificate certificate(sites_, level_->costs, level_->pricer, team_);
    for (int round = 0; !budget_.spent(); ++round) {
      certify(certificate, round);
      if (closed()) return;
      level_->offer_spare_arcs();
      if (!level_->pivot() || closed()) return;
    }
  }

  // Takes the bound that the simplex's potentials give, and offers the arcs that violate them.
  void certify(Certificate& certificate, int round) {
    LevelSolver& level = *level_;
    Stopwatch watch(best_.stats.pricing);
    auto check = [&](Side side) {
      certificate.check(side, level.potentials, level.partners.data());
      level.pricer.collect(level.offered);
    };
    Side side = Side(round % 2);
    if (!level.pricer.prunes_from(side)) side = opposite(side);
    const bool one_sided = !level.pricer.prunes_from(opposite(side));
    if (one_sided) certificate.forget();
    certificate.follow(level.potentials, level.simplex.root_costs(), level.simplex.tolerance());
    check(side);
    if (round == 0 || one_sided) {
      take_potentials(certificate.potentials());
      if (one_sided || level.offered.empty() || closed()) return;
    }
    check(opposite(side));
    take_potentials(certificate.potentials());
  }

  // Rounds over the arcs of the request's network, until none can enter.
  void price_network() {
    LevelSolver& level = *level_;
    std::vector<double> node_potentials(sites_.size());
    std::vector<int> node_of(sites_.size());
    for (int v = 0; v < sites_.size(); ++v) node_of[levels_.original[v]] = v;
    do {
      if (budget_.spent()) return;
      if (request_.report) request_.report(0, level.costs.length_of(level.simplex.cost()));
      Stopwatch watch(best_.stats.pricing);
      for (int v = 0; v < sites_.size(); ++v)
        node_potentials[levels_.original[v]] = level.simplex.node_potentials()[v];
      request_.network(node_potentials, level.costs.scale, level.simplex.tolerance(),
                       level.offered);
      for (Arc& arc : level.offered) arc = {node_of[arc.tail], node_of[arc.head]};
    } while (level.pivot());
    if (budget_.spent()) return;
    std::vector<double> potentials = level.potentials;
    for (double& potential : potentials) potential = rounded_down(potential);
    take_potentials(potentials);
  }

  void take_guess(const std::vector<double>& guess) {
    Stopwatch watch(best_.stats.pricing);
    take_potentials(
        make_feasible(guess, sites_, level_->costs, level_->pricer, level_->partners.data()));
  }

  void take_potentials(const std::vector<double>& potentials) {
    const double lower = level_->costs.length_of(dual_value(sites_, potentials));
    if (lower > best_.lower) {
      best_.lower = lower;
      best_.potentials = potentials;
      best_.cost_cap = level_->costs.cost_cap;
    }
  }

  bool take_flow() { return take_flow(level_->simplex.basis()); }

  // Keeps a flow of the finest level if it is the best so far. Returns whether it uses a capped
  // arc.
  bool take_flow(const Basis& basis) {
    const auto [upper, longest] = measure(sites_, metric_, basis);
    if (upper <= best_.upper) {
      best_.upper = upper;
      best_.basis = basis;
    }
    return longest > level_->costs.cost_cap;
  }

  bool within(double gap) const { return best_.upper <= (1 + gap) * best_.lower; }
  bool done() const { return within(request_.rtol) || best_.lower > request_.cutoff; }

  // Whether the request is met. The simplex's cost is only an estimate, but a free one.
  bool closed() {
    const double estimate = level_->costs.length_of(level_->simplex.cost());
    if (request_.report) request_.report(best_.lower, std::max(estimate, best_.lower));
    if (estimate <= (1 + request_.rtol) * best_.lower) take_flow();
    return done();
  }

  // Back in the caller's numbering.
  Solution finish() {
    level_.reset();
    const int n = sites_.size();
    const Basis basis = best_.basis;
    const std::vector<double> potentials = best_.potentials;
    for (int v = 0; v < n; ++v) {
      const int to = levels_.original[v];
      best_.basis.parent[to] = basis.parent[v] == n ? n : levels_.original[basis.parent[v]];
      best_.basis.flow[to] = basis.flow[v];
      best_.potentials[to] = potentials[v];
    }
    if (!done() && !within(PROMISED))
      best_.outcome = budget_.spent() ? BUDGET_SPENT : LOST_IN_ROUNDING;
    best_.lower = std::min(best_.lower, best_.upper);
    Stats& stats = best_.stats;
    stats.nodes = n;
    stats.used_device = request_.device;
    stats.levels = now() - began_ - stats.pricing - stats.simplex;
    return std::move(best_);
  }

  const Metric& metric_;
  const Request& request_;
  Team& team_;
  Budget budget_;
  double began_;
  Solution best_;
  bool is_thorough_;
  Levels levels_;
  const Sites& sites_;
  std::optional<LevelSolver> level_;
};

}  // namespace

Solution solve_multiscale(const Sites& sites, const Metric& metric, const Request& request,
                          Team& team) {
  return MultiscaleSolver(sites, metric, request, team).run();
}

}  // namespace pdgpu
