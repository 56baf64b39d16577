// A network simplex that holds a spanning tree and a small working set of arcs, which may change.
#pragma once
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
    team_.for_spans(root_, GRAIN, [&](int begin, int end) {
      for (int v = begin; v < end; ++v) {
        int parent = basis_.parent[v];
        tree_cost_[v] = basis_.flow[v] >= 0 ? price(v, parent) : price(parent, v);
        root_cost_[v] = supply_[v] >= 0 ? price(v, root_) : price(root_, v);
        for (auto& arc : arcs_[v]) arc.cost = price(v, arc.head);
      }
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

  template <class CostOf>
  void add(const std::vector<Arc>& arcs, CostOf cost_of) {
    arcs_.add(arcs, cost_of, potential_.data(), tolerance(), team_);
    fresh_arcs_ += i64(arcs.size());
  }

  // Pivots until no arc of the working set is violated or the budget is spent. After many new arcs
  // it leaves the last few pivots, each of which costs a sweep, to the next round.
  i64 optimise(Budget& budget) {
    const i64 before = budget.pivots;
    const double new_arcs_per_node = double(std::exchange(fresh_arcs_, 0)) / std::max(root_, 1);
    const double least_pivots_per_node = new_arcs_per_node * STRAGGLERS;
    Piece::State state = Piece::UNFINISHED;
    while (state == Piece::UNFINISHED && !budget.spent()) {
      for (i64 size = FIRST_PIECE; new_arcs_per_node > BUSY && 5 * size <= 2 * root_;
           size *= PIECE_GROWTH)
        pass(int(size), least_pivots_per_node, budget);
      state = pass(root_ + 1, least_pivots_per_node, budget);
    }
    optimal_ = state == Piece::OPTIMAL;
    return before - budget.pivots;
  }

 private:
  static constexpr int GRAIN = 4096;
  // Pieces from 128 or 1024 nodes that grow by 5 to 8 take the same time.
  static constexpr int FIRST_PIECE = 1024, PIECE_GROWTH = 6;
  static constexpr double BUSY = 0.1;          // new arcs a node, below which cutting does not pay
  static constexpr double STRAGGLERS = 0.01;   // pivots a sweep for each new arc; saves a tenth
  static constexpr int LARGE_PIECE = 1 << 17;  // its memory is given back after each pass

  // Finds the preorder, and computes the potentials and the cost afresh. The sums carry their
  // rounding errors along, so a potential is right to its last bit however large its ancestors'.
  void refresh() {
    const std::vector<int>& parent = basis_.parent;
    std::vector<int>& child = scratch_[0];
    std::vector<int>& sibling = scratch_[1];
    child.assign(root_ + 1, -1);
    sibling.resize(root_);
    for (int v = root_ - 1; v >= 0; --v) sibling[v] = std::exchange(child[parent[v]], v);
    preorder_.resize(root_);
    potential_.resize(root_ + 1);
    residue_.resize(root_ + 1);
    potential_[root_] = residue_[root_] = total_cost_ = 0;
    for (int k = 0, v = child[root_]; k < root_; ++k) {
      team_.watch.poll_at(k);
      preorder_[k] = v;
      const double base = potential_[parent[v]];
      const double step = basis_.flow[v] >= 0 ? tree_cost_[v] : -tree_cost_[v];
      const double sum = base + step;
      const double added = sum - base;
      const double error = (base - (sum - added)) + (step - added) + residue_[parent[v]];
      potential_[v] = sum + error;
      residue_[v] = error - (potential_[v] - sum);
      total_cost_ += fabs(double(basis_.flow[v])) * tree_cost_[v];
      if (child[v] >= 0) {
        v = child[v];
        continue;
      }
      while (v != root_ && sibling[v] < 0) v = parent[v];
      if (v != root_) v = sibling[v];
    }
  }

  // The nodes of each piece, in preorder. A piece hangs from the root or has its first node on top.
  struct Cut {
    std::vector<int> first, nodes, piece_of, place;
  };

  // Cuts the tree into pieces of about `size` nodes. Small subtrees of the root share a piece.
  void cut_tree(int size) {
    const std::vector<int>& parent = basis_.parent;
    std::vector<int>& weight = scratch_[0];
    weight.assign(root_ + 1, 1);
    for (int k = root_ - 1; k >= 0; --k) {
      int v = preorder_[k];
      if (weight[v] < size) weight[parent[v]] += weight[v];
    }
    cut_.piece_of.resize(root_);
    cut_.place.resize(root_);
    cut_.nodes.resize(root_);
    std::vector<int>& first = cut_.first;
    first.assign(1, 0);
    auto open_piece = [&] {
      first.push_back(0);
      return int(first.size()) - 2;
    };
    int shared = -1, shared_weight = size;
    for (int v : preorder_) {
      int piece;
      if (weight[v] >= size) {
        piece = open_piece();
      } else if (parent[v] != root_) {
        piece = cut_.piece_of[parent[v]];
      } else {
        if (shared_weight >= size) {
          shared = open_piece();
          shared_weight = 0;
        }
        piece = shared;
        shared_weight += weight[v];
      }
      cut_.piece_of[v] = piece;
      cut_.place[v] = first[piece + 1]++;
    }
    std::partial_sum(first.begin(), first.end(), first.begin());
    for (int v = 0; v < root_; ++v) {
      cut_.place[v] += first[cut_.piece_of[v]];
      cut_.nodes[cut_.place[v]] = v;
    }
  }

  // Copies a piece out in its own numbering, optimises it, and copies it back. `team` has only
  // the calling thread, unless the piece is the whole tree.
  Piece::State optimise_piece(int index, Piece& piece, const Piece::Limits& limits, Team& team) {
    const int* nodes = &cut_.nodes[cut_.first[index]];
    const int count = cut_.first[index + 1] - cut_.first[index];
    const int rooted = basis_.parent[nodes[0]] == root_;  // then the root is the piece's node 0
    const int size = count + rooted;
    const int offset = cut_.first[index] - rooted;

    std::vector<i64> first_arc(count / GRAIN + 2,
                               0);  // of each span, were every arc within the piece
    Tree& tree = piece.tree;
    tree.parent.resize(size);
    tree.flow.resize(size);
    tree.cost.resize(size);
    tree.potential.resize(size);
    team.for_spans(count, GRAIN, [&](int begin, int end) {
      i64 arcs = end - begin;
      for (int k = begin; k < end; ++k) {
        const int v = nodes[k];
        const int parent = basis_.parent[v];
        tree.parent[k + rooted] = parent == root_ ? 0 : cut_.place[parent] - offset;
        tree.flow[k + rooted] = basis_.flow[v];
        tree.cost[k + rooted] = tree_cost_[v];
        tree.potential[k + rooted] = potential_[v];
        arcs += arcs_[v].last - arcs_[v].first;
      }
      first_arc[begin / GRAIN + 1] = arcs;
    });
    tree.parent[0] = -1;
    if (rooted) tree.potential[0] = 0;

    std::partial_sum(first_arc.begin(), first_arc.end(), first_arc.begin());
    if (i64(piece.arcs.size()) < first_arc.back()) {
      piece.arcs = std::vector<Candidate>();
      piece.arcs.resize(first_arc.back());
    }
    i64 kept = 0;
    team.for_spans(count, GRAIN, [&](int begin, int end) {
      Candidate* arc = &piece.arcs[count == root_ ? first_arc[begin / GRAIN] : kept];
      for (int k = begin; k < end; ++k) {
        const int v = nodes[k], here = k + rooted;
        if (rooted)
          *arc++ = {supply_[v] >= 0 ? here : 0, supply_[v] >= 0 ? 0 : here, root_cost_[v]};
        for (const auto& entry : arcs_[v]) {
          const int head = cut_.place[entry.head] - offset;
          *arc = {here, head, entry.cost};
          arc += u32(head - rooted) < u32(count);
        }
      }
      if (count < root_ || end == count) kept = arc - piece.arcs.data();
    });

    const Piece::State state = piece.optimise(kept, limits, team.watch);
    team.for_spans(piece.pivots ? size : 0, GRAIN, [&](int begin, int end) {
      for (int k = std::max(begin, 1); k < end; ++k) {
        const int v = nodes[k - rooted];
        const int parent = tree.parent[k] - rooted;
        basis_.parent[v] = parent < 0 ? root_ : nodes[parent];
        basis_.flow[v] = tree.flow[k];
        tree_cost_[v] = tree.cost[k];
      }
    });
    return state;
  }

  // Optimises each piece on its own. Returns whether all of them became optimal.
  Piece::State pass(int size, double least_pivots_per_node, Budget& budget) {
    cut_tree(size);
    const int count = int(cut_.first.size()) - 1;
    std::atomic<i64> pivots{0};
    std::atomic<Piece::State> state{Piece::OPTIMAL};
    team_.for_each(count, [&](i64 index, int worker) {
      i64 share = (budget.pivots + index) / count;
      Team alone(1, team_.watch);
      auto outcome = optimise_piece(int(index), pieces_[worker],
                                    {tolerance(), share, budget.deadline, least_pivots_per_node},
                                    count == 1 ? team_ : alone);
      pivots += pieces_[worker].pivots;
      if (outcome != Piece::OPTIMAL) state = outcome;
    });
    budget.pivots -= pivots;
    if (size > LARGE_PIECE) pieces_ = std::vector<Piece>(pieces_.size());
    if (pivots) refresh();
    return state;
  }

  int root_;
  std::vector<i64> supply_;
  Basis basis_;
  Team& team_;
  std::vector<double> tree_cost_, root_cost_, potential_, residue_;
  std::vector<int> preorder_;
  double total_cost_ = 0, total_supply_ = 0;

  WorkingSet arcs_;
  bool optimal_ = false;
  i64 fresh_arcs_ = 0;  // added since the last optimisation

  Cut cut_;
  std::vector<Piece> pieces_;  // one for each thread
  std::vector<int> scratch_[2];
};

}  // namespace pdgpu
