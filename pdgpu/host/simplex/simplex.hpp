// A network simplex that holds a spanning tree and a small working set of arcs, which may change.
#pragma once
#include "host/simplex/cut.hpp"
#include "host/simplex/piece.hpp"
#include "host/simplex/working_set.hpp"

namespace pdgpu {

// A spanning tree over nodes 0 .. n-1 and the root, n. Each entry describes a node's arc to its
// parent. An arc with no flow points at the parent: the tree is strongly feasible.
struct Basis {
  std::vector<int> parent;
  std::vector<i64> flow;  // negative when it runs from the parent
};

struct Budget {
  static constexpr i64 PLENTY = i64(1) << 62;
  i64 pivots = PLENTY;
  double deadline = LARGEST;

  bool limited() const { return pivots < PLENTY || deadline < LARGEST; }
  bool spent() const { return pivots <= 0 || (deadline < LARGEST && now() > deadline); }
};

// Every node has an arc to the root if it supplies, and from the root if it demands.
class Simplex {
 public:
  // Starts from `basis`; price(tail, head) gives the cost of an arc, the root's included.
  template <class Price>
  Simplex(const std::vector<i64>& supply, Basis basis, Price price, Team& team)
      : root_(int(supply.size())),
        supply_(supply),
        basis_(std::move(basis)),
        team_(team),
        order_(basis_.parent),
        arcs_(root_),
        pieces_(team.size()) {
    for (i64 amount : supply_) total_supply_ += fabs(double(amount));
    reprice(price);
  }

  static Basis star(const std::vector<i64>& supply) {
    return {std::vector<int>(supply.size(), int(supply.size())), supply};
  }

  template <class Price>
  void reprice(Price price) {
    tree_cost_.resize(root_);
    root_cost_.resize(root_);
    for_items(team_, root_, [&](int v) {
      const int parent = basis_.parent[v];
      tree_cost_[v] = basis_.flow[v] >= 0 ? price(v, parent) : price(parent, v);
      root_cost_[v] = supply_[v] >= 0 ? price(v, root_) : price(root_, v);
      for (auto& arc : arcs_[v]) arc.cost = price(v, arc.head);
    });
    refresh();
    optimal_ = false;
  }

  const Basis& basis() const { return basis_; }
  const std::vector<double>& node_potentials() const { return potential_; }
  const std::vector<double>& root_costs() const { return root_cost_; }
  double cost() const { return total_cost_; }
  bool optimal() const { return optimal_; }  // on the working set
  i64 arcs() const { return arcs_.size(); }

  double tolerance() const { return TOLERANCE * total_cost_ / std::max(total_supply_, 1.0); }

  template <class Price>
  void add(const Buffer<Arc>& arcs, Price price) {
    fresh_arcs_ += arcs_.add(arcs, price, potential_.data(), tolerance(), team_);
  }

  // Pivots until no arc of the working set is violated or the budget is spent. When `rough`, it
  // leaves the last few pivots after many new arcs, each of which costs a sweep, to the next round.
  i64 optimise(Budget& budget, bool rough) {
    const i64 before = budget.pivots;
    const double new_arcs_per_node = double(std::exchange(fresh_arcs_, 0)) / std::max(root_, 1);
    auto stragglers = [&] {
      const bool crawling = double(pivots_ + before - budget.pivots) < CRAWLING * root_;
      return rough && !crawling ? new_arcs_per_node * STRAGGLERS : 0;
    };
    Piece::State state = Piece::UNFINISHED;
    while (state == Piece::UNFINISHED && !budget.spent()) {
      for (i64 size = FIRST_PIECE; new_arcs_per_node > BUSY && 5 * size <= 2 * root_;
           size *= PIECE_GROWTH)
        pass(int(size), stragglers(), budget);
      state = pass(root_ + 1, stragglers(), budget);
    }
    if (root_ > LARGE_PIECE) pieces_[0] = Piece();
    if (budget.pivots < before) refresh();
    optimal_ = state == Piece::OPTIMAL && !root_arcs_violated_;
    pivots_ += before - budget.pivots;
    return before - budget.pivots;
  }

 private:
  // Pieces from 128 or 1024 nodes that grow by 5 to 8 take the same time.
  static constexpr int FIRST_PIECE = 1024, PIECE_GROWTH = 6;
  static constexpr double BUSY = 0.1;          // new arcs a node, below which cutting does not pay
  static constexpr double STRAGGLERS = 0.01;   // pivots a sweep for each new arc; saves a tenth
  static constexpr int LARGE_PIECE = 1 << 17;  // its memory is given back after use
  static constexpr double NEAR_ROOT = 2;       // mean costs of slack; 1 to 3 take the same time
  static constexpr double CRAWLING = 0.3;  // pivots a node; until then, few a sweep means a chain
  static constexpr int AHEAD = 8;          // rows of arcs to prefetch

  // Computes the potentials and the cost afresh.
  void refresh() {
    Buffer<double> values(root_ + 1);
    Buffer<double> errors;
    auto cost_of = [&](int v) {
      values[order_.place[v]] = rise(basis_.flow[v], tree_cost_[v]);
      return fabs(double(basis_.flow[v])) * tree_cost_[v];
    };
    total_cost_ = sums_before(team_, root_, cost_of).back();
    sum_down(order_.above, values, errors);
    potential_.resize(root_ + 1);
    near_root_.resize(root_);
    const double near = NEAR_ROOT * total_cost_ / std::max(total_supply_, 1.0);
    const double least = tolerance();
    auto violates_root_arc = [&](int v) {
      potential_[v] = values[order_.place[v]];
      const double slack = root_cost_[v] - (supply_[v] >= 0 ? potential_[v] : -potential_[v]);
      near_root_[v] = slack <= near;
      return slack < -std::max(least, NOISE * root_cost_[v]);
    };
    root_arcs_violated_ = sums_before(team_, root_, violates_root_arc).back();
  }

  // A piece's own numbering: its node k has the place offset + k in the cut. Node 0 is its top, or
  // else stands for the root, and then the piece's own nodes start at 1.
  struct Window {
    int offset, first, size;

    bool rooted() const { return first == 1; }
  };

  Window window_of(int piece) const {
    const int rooted = basis_.parent[cut_.node[cut_.first[piece]]] == root_;
    return {cut_.first[piece] - rooted, rooted, cut_.size(piece) + rooted};
  }

  void copy_tree_out(Window window, Tree& tree, Team& team) const {
    reuse(tree.parent, window.size);
    reuse(tree.flow, window.size);
    reuse(tree.cost, window.size);
    reuse(tree.potential, window.size);
    tree.parent[0] = -1;
    tree.flow[0] = 0;
    tree.cost[0] = 0;
    for_items(team, window.size - 1, [&](int item) {
      const int k = item + 1;
      const int v = cut_.node[window.offset + k];
      const int parent = basis_.parent[v];
      tree.parent[k] = parent == root_ ? 0 : cut_.place[parent] - window.offset;
      tree.flow[k] = basis_.flow[v];
      tree.cost[k] = tree_cost_[v];
      tree.potential[k] = rise(basis_.flow[v], tree_cost_[v]);
    });
  }

  // The arcs with both ends in the piece. Only the whole tree, which keeps all of them, may bring
  // more than one thread.
  void copy_arcs_out(Window window, Buffer<Candidate>& arcs, Team& team) {
    const int count = window.size - window.first;
    const int* nodes = &cut_.node[window.offset + window.first];
    const auto most = sums_before(
        team, count, [&](int k) { return arcs_[nodes[k]].size() + near_root_[nodes[k]]; });
    reuse(arcs, most.back());
    const bool whole = count == root_;
    i64 kept = 0;
    team.for_spans(count, SPAN, [&](int begin, int end) {
      Candidate* arc = arcs.data() + (whole ? most[begin / SPAN] : kept);  // maybe at the end
      for (int k = begin; k < end; ++k) {
        if (k + AHEAD < end) __builtin_prefetch(arcs_[nodes[k + AHEAD]].first);
        const int v = nodes[k];
        const int tail = k + window.first;
        if (window.rooted() && near_root_[v]) {
          const int from = supply_[v] >= 0 ? tail : 0;
          *arc++ = {from, tail - from, root_cost_[v]};
        }
        for (const auto& entry : arcs_[v]) {
          const int head = cut_.place[entry.head] - window.offset;
          if (u32(head - window.first) < u32(count)) *arc++ = {tail, head, entry.cost};
        }
      }
      if (!whole || end == count) kept = arc - arcs.data();
    });
    arcs.resize(kept);
  }

  // Takes the piece's tree back, and its share of the order. The top's `above` is left to do.
  void copy_in(Window window, const Piece& piece, Team& team) {
    const Tree& tree = piece.tree;
    const int* nodes = &cut_.node[window.offset];
    auto node_of = [&](int k) { return k < window.first ? root_ : nodes[k]; };
    Buffer<int> place(window.size);
    int next = window.offset;
    piece.for_each_top_down([&](int k) { place[k] = next++; });
    if (window.rooted())
      place[0] = 0;
    else
      order_.put(place[0], nodes[0], -1);
    for_items(team, window.size - 1, [&](int item) {
      const int k = item + 1;
      const int v = nodes[k];
      order_.put(place[k], v, place[tree.parent[k]]);
      basis_.parent[v] = node_of(tree.parent[k]);
      basis_.flow[v] = tree.flow[k];
      tree_cost_[v] = tree.cost[k];
    });
  }

  // Optimises each piece on its own, the largest first. Returns the least finished state of any.
  Piece::State pass(int size, double least_pivots_per_node, Budget& budget) {
    cut_.make(order_, basis_.parent, size, team_);
    const int count = cut_.pieces();
    std::vector<int> by_size(count);
    std::iota(by_size.begin(), by_size.end(), 0);
    std::stable_sort(by_size.begin(), by_size.end(),
                     [&](int a, int b) { return cut_.size(a) > cut_.size(b); });
    std::vector<Piece::State> states(count);
    std::atomic<i64> pivots{0};
    team_.for_each(count, [&](i64 index, int worker) {
      Team alone(1, team_.watch);
      Team& team = count == 1 ? team_ : alone;
      Piece& piece = pieces_[worker];
      const Window window = window_of(by_size[index]);
      const i64 share = (budget.pivots + index) / count;
      copy_tree_out(window, piece.tree, team);
      copy_arcs_out(window, piece.arcs, team);
      states[index] =
          piece.optimise({tolerance(), share, budget.deadline, least_pivots_per_node}, team.watch);
      copy_in(window, piece, team);
      pivots += piece.pivots;
    });
    for (int piece = 0; piece < count; ++piece) {
      const int top = cut_.first[piece];
      order_.above[top] = order_.place[basis_.parent[order_.node[top]]];
    }
    budget.pivots -= pivots;
    if (size > LARGE_PIECE)
      for (size_t k = 1; k < pieces_.size(); ++k) pieces_[k] = Piece();
    return *std::max_element(states.begin(), states.end());
  }

  int root_;
  std::vector<i64> supply_;
  Basis basis_;
  Team& team_;
  TopDown order_;
  std::vector<double> tree_cost_, root_cost_, potential_;
  std::vector<char> near_root_;  // whether a node's arc to or from the root is worth pricing
  i64 root_arcs_violated_ = 0;
  double total_cost_ = 0, total_supply_ = 0;

  WorkingSet arcs_;
  bool optimal_ = false;
  i64 pivots_ = 0;
  i64 fresh_arcs_ = 0;  // added since the last optimisation

  Cut cut_;
  std::vector<Piece> pieces_;  // one for each thread
};

}  // namespace pdgpu
