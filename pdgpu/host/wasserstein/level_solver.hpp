// The rounds on one level: the pricer offers arcs, and the simplex pivots on them.
#pragma once
#include "host/geometry/solution.hpp"
#include "host/wasserstein/certificate.hpp"
#include "host/wasserstein/levels.hpp"
#include "host/wasserstein/spare_arcs.hpp"

namespace pdgpu {

// What a level hands to the next.
struct Start {
  Basis basis;
  std::vector<double> guess;  // of the potentials
};

class Stopwatch {
 public:
  explicit Stopwatch(double& total) : total_(total) { total_ -= now(); }
  ~Stopwatch() { total_ += now(); }

 private:
  double& total_;
};

// Ordinary levels need four to eight rounds, and few pivots after the fourth.
class StallDetector {
 public:
  explicit StallDetector(bool stalled) : stalled_(stalled) {}

  void note_round(i64 pivots, int nodes) {
    if (++rounds_ > EARLY_ROUNDS) late_pivots_ += pivots;
    stalled_ |= rounds_ >= MOST_ROUNDS || double(late_pivots_) > LATE_PIVOTS * nodes;
  }
  int rounds() const { return rounds_; }
  bool stalled() const { return stalled_; }

 private:
  static constexpr int EARLY_ROUNDS = 4, MOST_ROUNDS = 14;
  static constexpr double LATE_PIVOTS = 0.15;  // for each node

  int rounds_ = 0;
  i64 late_pivots_ = 0;
  bool stalled_;
};

// For each node, one of the other side near which good arcs probably end, or -1. It is a neighbour
// in the tree, by choice one joined by flow. Failing that it is the last node of the other side
// before this one, for the nodes are in spatial order.
inline std::vector<int> partners_in(const Sites& sites, const Basis& basis, Team& team) {
  const int root = sites.size();
  std::vector<int> partners(root);
  team.for_spans(root, SPAN, [&](int begin, int end) {
    int last[2] = {-1, -1};
    for (int v = begin; v < end; ++v) {
      const bool source = sites.supply[v] > 0;
      last[source] = v;
      partners[v] = basis.parent[v] == root ? last[!source] : basis.parent[v];
    }
  });
  for (int v = 0; v < root; ++v)
    if (int parent = basis.parent[v];
        parent != root && (basis.parent[parent] == root || (basis.flow[v] && !basis.flow[parent])))
      partners[parent] = v;
  return partners;
}

class LevelSolver {
  // The share of nodes that may still find arcs. From 0.15 to 0.4 the time is the same; at 0.65
  // clustered inputs take twice as long.
  static constexpr double FEW_FINDERS = 0.3;

  auto price() const {
    return [this](int tail, int head) { return sites.arc(costs, tail, head); };
  }

 public:
  LevelSolver(const Sites& sites, const ScaledCosts& costs, Basis basis, Device* device,
              bool stalled, Budget& budget, Stats& stats, Team& team)
      : sites(sites),
        costs(costs),
        pricer(sites, costs.metric, team, device),
        simplex(sites.supply, std::move(basis), price(), team),
        progress(stalled),
        budget_(budget),
        stats_(stats),
        team_(team) {
    read_tree();
  }

  // Gives each node its best arcs under guessed potentials. Those of the refined tree would not do:
  // its arcs are arbitrary within a cell, and their errors add up along its paths.
  void start_from(std::vector<double> guess) {
    if (budget_.spent()) return;
    for (Side side : {SOURCES, SINKS}) {
      Stopwatch watch(stats_.pricing);
      auto limit = [&](int v) { return 2 * simplex.root_costs()[v]; };
      pricer.search(side, costs, guess.data(), limit, partners.data(), REGION, CAPACITY);
      pricer.collect(offered);
      if (side == SINKS) break;
      pricer.for_each_answer([&](int v, const int* others, int count) {
        double sum = 0;  // the mean is smoother than the least, and saves a twentieth of the time
        for (int k = 0; k < count; ++k)
          sum += std::min(simplex.root_costs()[v], price()(v, others[k]) - guess[others[k]]);
        if (count) guess[v] = sum / count;
      });
    }
    offer_partners_neighbours(sites, simplex.basis(), offered, team_);
    pivot();
    price_locally();
  }

  // Rounds that search only around each node's partner, while many nodes gain by it. Besides being
  // cheap they spread the arcs: a full search sends whole regions to the same few targets.
  void price_locally() {
    while (round(NEARBY) > FEW_FINDERS) continue;
  }

  // Catches what local rounds cannot: a flow that is wrong as a whole.
  void price_globally(int most_rounds) {
    constexpr double NEARLY_SOLVED = 0.01;  // the share of nodes that may still find arcs
    for (int k = 0; k < most_rounds; ++k)
      if (round(EVERYWHERE) <= NEARLY_SOLVED) return;
  }

  // Takes the arcs on offer and reoptimises. Returns whether the tree changed.
  bool pivot() {
    ++stats_.rounds;
    if (offered.empty() && simplex.optimal()) return false;
    Stopwatch watch(stats_.simplex);
    simplex.add(offered,
                [&](int tail, int head) { return sites.between(costs, tail, sites, head); });
    offered = Buffer<Arc>();
    stats_.arcs = std::max(stats_.arcs, simplex.arcs());
    const i64 pivots = simplex.optimise(budget_, !progress.stalled());
    stats_.pivots += pivots;
    progress.note_round(pivots, sites.size());
    if (pivots) read_tree();
    return pivots;
  }

  // To a pricer's arcs, adds those that end a stall.
  void offer_spare_arcs() {
    if (!progress.stalled() || offered.empty()) return;
    Stopwatch watch(stats_.pricing);
    offer_partners_neighbours(sites, simplex.basis(), offered, team_);
    if (!costs_tie(costs.metric)) return;
    const Side side = Side(progress.rounds() % 2);
    offer_cone_edges(side, sites, costs, potentials, partners.data(), pricer, offered);
  }

  void rescale(const ScaledCosts& others) {
    costs = others;
    simplex.reprice(price());
    read_tree();
    pivot();
  }

  // A start for the next level. A node's guess is the best that its cell's neighbours in the tree
  // would offer it.
  Start start_for(const Level& finer) const {
    constexpr int NEIGHBOURS = 6;
    const int root = sites.size();
    std::vector<int> neighbours(size_t(root) * NEIGHBOURS);
    std::vector<int> count(root, 0);
    auto note = [&](int v, int other) {
      if (count[v] < NEIGHBOURS) neighbours[size_t(v) * NEIGHBOURS + count[v]++] = other;
    };
    for (int v = 0; v < root; ++v)
      if (int parent = simplex.basis().parent[v]; parent != root) {
        note(v, parent);
        note(parent, v);
      }

    Start start{refine(simplex.basis(), finer), std::vector<double>(finer.sites.size())};
    team_.for_spans(finer.sites.size(), 4096, [&](int begin, int end) {
      for (int v = begin; v < end; ++v) {
        const Point point = finer.sites.points[v];
        double best = costs.to_root(point, finer.sites.supply[v] > 0);
        for (int cell = finer.coarser[v], k = 0; k < count[cell]; ++k) {
          const int other = neighbours[size_t(cell) * NEIGHBOURS + k];
          best = std::min(best, finer.sites.between(costs, v, sites, other) - potentials[other]);
        }
        start.guess[v] = best;
      }
    });
    return start;
  }

  const Sites& sites;
  ScaledCosts costs;
  TreePricer pricer;
  Simplex simplex;
  std::vector<double> potentials;  // the node potentials, negated at the sinks
  std::vector<int> partners;
  Buffer<Arc> offered;
  StallDetector progress;

 private:
  // Returns the share of nodes that found arcs, or 0 if the tree stays as it was.
  double round(Scope scope) {
    if (budget_.spent()) return 0;
    i64 finders = 0;
    for (Side side : {SOURCES, SINKS}) {
      Stopwatch watch(stats_.pricing);
      auto limit = [&, tolerance = simplex.tolerance()](int v) {
        return rounded_down(potentials[v]) - tolerance;
      };
      pricer.search(side, costs, potentials.data(), limit, partners.data(),
                    pricer.prunes_from(side) ? scope : NEARBY, CAPACITY);
      finders += pricer.collect(offered);
    }
    offer_spare_arcs();
    return pivot() ? double(finders) / sites.size() : 0;
  }

  void read_tree() {
    potentials.resize(sites.size());
    for_items(team_, sites.size(), [&](int v) {
      const double potential = simplex.node_potentials()[v];
      potentials[v] = sites.supply[v] > 0 ? potential : -potential;
    });
    partners = partners_in(sites, simplex.basis(), team_);
  }

  Budget& budget_;
  Stats& stats_;
  Team& team_;
};

}  // namespace pdgpu
