// Medium pairs, each solved exactly by one block, from its points to both bounds. The launch
// defines ONLY_COST.
#include "arc_search.cuh"
#include "policy_iteration.cuh"

constexpr int BLOCKS_PER_MULTIPROCESSOR = 2;  // at most 128 registers
#undef LAUNCH_BOUNDS
#define LAUNCH_BOUNDS __launch_bounds__(BLOCK, BLOCKS_PER_MULTIPROCESSOR)

constexpr double UNPROVED = -1;

template <class Pair>
class MediumSolver {
 public:
  INLINE explicit MediumSolver(Workspace<Pair>& work)
      : work_(work),
        pair_(work.pair),
        shared_(work.shared),
        scratch_(work.scratch),
        search_(work),
        policies_(work) {}

  // Returns the optimal cost at the pair's scale, or UNPROVED.
  INLINE double run() {
    start_on_diagonal();
    // The first search sees potentials of 0, and so lists the nearest sinks. Under the true ones
    // all would list the highest, which takes twice the iterations.
    for (bool is_cold = true;; is_cold = false) {
      const i64 cost = is_cold ? 0 : whole_cost_of_matching();
      if (cost < LEAST_UNITS * (pair_.n + pair_.m)) {
        const double longest = longest_move();
        if (longest == 0) return 0;
        if (!(longest > 1e-290 && longest <= LARGEST)) return UNPROVED;
        refine_units(longest, cost);
        if (!is_cold) policies_.evaluate();
      }
      if (!search_.run(MOST_OPENED * (pair_.n + pair_.m))) return UNPROVED;
      if (is_cold) policies_.evaluate();
      const int changes = iterate_until_few_change();
      if (changes < 0) return UNPROVED;
      if (!changes && !is_cold) return proved_cost();
    }
  }

 private:
  // Pairs of 10,000 points near the diagonal take 200 to 400 iterations, and open up to 80 boxes
  // for each point. Unlike kinds take several times that, and pairs far from the diagonal more.
  static constexpr int MOST_ITERATIONS = 1000, MOST_OPENED = 400;
  // It searches once only one source in so many changes. Twice this adds 7% to the iterations, and
  // takes 6% from the boxes opened.
  static constexpr int FEW = 50;

  static constexpr double GAP = 1e-12;  // between the bounds, as a share of the cost
  // For each point. Rounding takes under one from each move, which is then a fraction of GAP.
  // The units are made finer as the matching gets cheaper, as when a huge death finds its partner.
  static constexpr i64 LEAST_UNITS = 1ll << 42;
  // A potential is bounded by the first matching's cost and the cap, so no sum of a few overflows.
  static constexpr i64 MOST_POTENTIAL = 2 * COST_CAP;

  INLINE void start_on_diagonal() const {
    FOR_THREADS(source, pair_.n) {
      scratch_.mate(source) = (u16)pair_.m;
      for (int k = 0; k < LISTED; ++k) scratch_.listed_sink(source, k) = (u16)pair_.m;
    }
    FOR_THREADS(sink, pair_.m + 1) {
      shared_.owner()[sink] = NO_OWNER;
      shared_.parent()[sink] = (u16)pair_.m;
      shared_.potential()[sink] = shared_.depth()[sink] = 0;
      scratch_.best_offer(sink) = 0;
    }
    if (leads_block()) shared_.state().changes = shared_.state().opened = 0;
    sync_block();
  }

  INLINE i64 whole_cost_of_matching() const {
    i64 cost = 0;
    FOR_THREADS(source, pair_.n) cost += scratch_.mate_cost(source);
    FOR_THREADS(sink, pair_.m)
    if (shared_.owner()[sink] == NO_OWNER) cost -= shared_.potential()[sink];
    return sum_over_block(shared_.state(), cost);
  }

  // In one coordinate.
  INLINE double longest_move() const {
    double longest = 0;
    work_.for_each_move(
        [&](Move move) { longest = greater(greater(fabs(move.dx), fabs(move.dy)), longest); });
    return over_block(shared_.state(), longest, [](double a, double b) { return greater(a, b); });
  }

  // To the finest in which the matching costs less than COST_CAP. It costs `old_cost` so far.
  INLINE void refine_units(double longest, i64 old_cost) {
    // A higher potential might overflow in them. Each link of a path may be an old unit out.
    policies_.cut_above(old_cost - 8 * pair_.m);
    pair_.scale = scale_for(longest, 1);
    pair_.units = COST_CAP / 2 * scale_for(cost_of_matching() * (1 + GAP), 1);
    search_.rescale();
    policies_.rescale();
  }

  // Returns how many changes it made, or -1 if a budget is spent.
  INLINE int iterate_until_few_change() {
    for (int in_all = 0; iterations_++ < MOST_ITERATIONS;) {
      const int changes = policies_.iterate();
      if (changes < 0) break;
      in_all += changes;
      if (changes <= pair_.n / FEW) return in_all;
    }
    return -1;
  }

  INLINE double cost_of_matching() const {
    Sum cost;
    work_.for_each_move([&](Move move) { cost.add(pair_.cost(move)); });
    return sum_over_block(shared_.state(), cost.value());
  }

  // It takes nothing on trust but the last search. Each point's potential is lowered until it is
  // feasible, and their sum may wrap around on its way.
  INLINE double proved_cost() const {
    u64 lower = 0;
    bool is_broken = false;
    FOR_THREADS(source, pair_.n) {
      const int mate = scratch_.mate(source);
      is_broken |= mate != pair_.m && shared_.owner()[mate] != source;
      lower += lesser(work_.potential_of_source(source), work_.best_arc(source).value);
    }
    FOR_THREADS(sink, pair_.m) {
      const int owner = shared_.owner()[sink];
      const i64 potential = shared_.potential()[sink];
      is_broken |= owner != NO_OWNER && scratch_.mate(owner) != sink;
      is_broken |= potential > MOST_POTENTIAL || potential < -MOST_POTENTIAL;
      lower += lesser(-potential, pair_.unmatched_cost(sink));
    }
    const double bound = (double)(i64)sum_over_block(shared_.state(), lower) / pair_.units;
    const double cost = cost_of_matching();
    return any_in_block(is_broken) || !(fabs(cost - bound) <= GAP * cost) ? UNPROVED : cost;
  }

  const Workspace<Pair>& work_;
  Pair& pair_;
  const SharedArrays& shared_;
  const Scratch& scratch_;
  const ArcSearch<Pair> search_;
  PolicyIteration<Pair> policies_;
  int iterations_ = 0;
};

template <Norm NORM, Power POWER>
INLINE MediumPair<NORM, POWER> pair_under(Cost<NORM, POWER>, const BirthDeath* points,
                                          const i64* sources, const i64* sinks) {
  const int n = (int)(sources[1] - sources[0]);
  const int m = (int)(sinks[1] - sinks[0]);
  return {points + sources[0], points + sinks[0], n, m, 1, 1};
}

// Pair i is the diagrams sources[i] and sinks[i], of which the second has at least one point, and
// no fewer than the first. Diagram d has the `points` from offsets[d] to offsets[d + 1], with its
// repeats, in the order of its leaves. The blocks draw pairs from the counter `drawn`, which starts
// at 0, and each has its own part of `scratch`. `results` is (count, 2): the scaled cost, or -1 if
// it is not proved, and the scale.
KERNEL(solve_medium, i64 count, const i32* sources, const i32* sinks, const i64* offsets,
       const double* points, double order, double p, i32 slots, u64* drawn, u64* scratch,
       double* results) {
  DYNAMIC_SHARED(memory);
  const SharedArrays shared{memory, slots};
  const Scratch own{(Tile*)scratch + blockIdx.x * ((slots + BRANCH - 1) / BRANCH)};
  with_cost(order, p, 1, [&](auto cost) {
    while (true) {
      if (leads_block()) shared.state().pair = (i64)atomicAdd(drawn, 1ull);
      sync_block();
      const i64 i = shared.state().pair;
      if (i >= count) return;
      auto pair =
          pair_under(cost, (const BirthDeath*)points, offsets + sources[i], offsets + sinks[i]);
      Workspace<decltype(pair)> work{pair, shared, own};
      const double proved = MediumSolver<decltype(pair)>(work).run();
      if (leads_block()) {
        results[2 * i] = proved;
        results[2 * i + 1] = work.pair.scale;
      }
    }
  });
}
