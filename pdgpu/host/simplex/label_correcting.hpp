// The simplex as a label-correcting method, for trees on which block search crawls.
//
// Along a chain, each pivot makes the next arc violated. Block search pays a sweep or a long shift
// for each. Here a queue follows the changes, and a pivot only strips the labels from its subtree,
// to be restored from the top: Bellman-Ford with Tarjan's subtree disassembly. Only labelled nodes
// pivot, so every pivot is a true one, and a negative cycle is cancelled as it is found.
#pragma once
#include <cmath>
#include <numeric>

#include "host/simplex/tree.hpp"

namespace pdgpu {

class LabelCorrector {
 public:
  // Changes the tree's parents, flows and costs. Its thread and potentials are then of no use.
  LabelCorrector(Tree& tree, const Buffer<Candidate>& arcs, double tolerance)
      : tree_(tree),
        label_(tree.potential),
        tolerance_(tolerance),
        nodes_(tree.parent.size()),
        queue_(nodes_.size() + 1) {
    index(arcs);
    for (int v = int(nodes_.size()) - 1; v > 0; --v) {
      attach(v, tree.parent[v]);
      label_[v] = UNLABELLED;
    }
    enqueue(0);
  }

  bool optimal() const { return front_ == back_; }

  // Takes one node from the queue, and makes at most one pivot.
  void step() {
    const int v = queue_[front_];
    advance(front_);
    nodes_[v].queued = false;
    if (!labelled(v)) return;
    ++scans;
    const Candidate arc = most_violated_at(v);
    if (tree_.violation(arc) > tolerance_ + NOISE * fabs(label_[v])) {
      pivot(arc);
      enqueue(v);
      return;
    }
    for (int child = nodes_[v].child; child >= 0; child = nodes_[child].next)
      if (!labelled(child)) label(child);
  }

  // Parents come before their children.
  std::vector<int> top_down() const {
    std::vector<int> order{0};
    for (size_t k = 0; k < order.size(); ++k)
      for (int child = nodes_[order[k]].child; child >= 0; child = nodes_[child].next)
        order.push_back(child);
    return order;
  }

  i64 scans = 0, pivots = 0;

 private:
  static constexpr double UNLABELLED = NAN;  // so that no arc at such a node seems violated

  // Every ancestor of a labelled node is labelled, and only then do `depth` and `sum` hold.
  struct Node {
    int child = -1, next = -1, previous = -1, depth = 0;
    PathSum sum{0, 0};
    bool queued = false;
  };

  // Lists each arc at both of its ends.
  void index(const Buffer<Candidate>& arcs) {
    first_.assign(nodes_.size() + 2, 0);
    for (const Candidate& arc : arcs)
      for (int end : {arc.tail, arc.head}) ++first_[end + 2];
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    arcs_.resize(2 * arcs.size());
    for (const Candidate& arc : arcs)
      for (int end : {arc.tail, arc.head}) arcs_[first_[end + 1]++] = arc;
  }

  bool labelled(int v) const { return !std::isnan(label_[v]); }

  void advance(size_t& place) const { place = place + 1 == queue_.size() ? 0 : place + 1; }

  void enqueue(int v) {
    if (std::exchange(nodes_[v].queued, true)) return;
    queue_[back_] = v;
    advance(back_);
  }

  void label(int v) {
    const Node& parent = nodes_[tree_.parent[v]];
    nodes_[v].sum = parent.sum + rise(tree_.flow[v], tree_.cost[v]);
    nodes_[v].depth = parent.depth + 1;
    label_[v] = nodes_[v].sum.value();
    enqueue(v);
  }

  void strip_labels(int top) {
    for (stack_.assign(1, top); !stack_.empty();) {
      const int v = stack_.back();
      stack_.pop_back();
      label_[v] = UNLABELLED;
      for (int child = nodes_[v].child; child >= 0; child = nodes_[child].next)
        if (labelled(child)) stack_.push_back(child);
    }
  }

  Candidate most_violated_at(int v) const {
    Candidate best{v, v, 0};
    double most = 0;
    for (i64 k = first_[v]; k < first_[v + 1]; ++k)
      if (const double violation = tree_.violation(arcs_[k]); violation > most) {
        most = violation;
        best = arcs_[k];
      }
    return best;
  }

  void attach(int v, int parent) {
    tree_.parent[v] = parent;
    const int sibling = std::exchange(nodes_[parent].child, v);
    nodes_[v].next = sibling;
    nodes_[v].previous = -1;
    if (sibling >= 0) nodes_[sibling].previous = v;
  }

  void detach(int v) {
    const Node& node = nodes_[v];
    if (node.previous >= 0)
      nodes_[node.previous].next = node.next;
    else
      nodes_[tree_.parent[v]].child = node.next;
    if (node.next >= 0) nodes_[node.next].previous = node.previous;
  }

  // The apex of the arc's cycle; or, if the way up from the tail has an empty arc below the apex,
  // the node above that arc. Either bounds the search for the leaving arc.
  int climb(const Candidate& arc) const {
    int a = arc.tail;
    for (int b = arc.head; a != b;) {
      if (nodes_[a].depth < nodes_[b].depth) {
        b = tree_.parent[b];
        continue;
      }
      if (!tree_.flow[a]) return tree_.parent[a];
      a = tree_.parent[a];
    }
    return a;
  }

  void pivot(const Candidate& arc) {
    ++pivots;
    const int apex = climb(arc);
    const Tree::Leaving leaving = tree_.find_leaving(arc, apex);
    if (leaving.amount) tree_.push_flow(arc, apex, leaving.amount);
    strip_labels(leaving.node);
    const int inner = leaving.on_tail_side ? arc.tail : arc.head;
    int parent = leaving.on_tail_side ? arc.head : arc.tail;
    i64 flow = leaving.on_tail_side ? leaving.amount : -leaving.amount;
    double cost = arc.cost;
    for (int v = inner; parent != leaving.node;) {
      const int above = tree_.parent[v];
      detach(v);
      attach(v, parent);
      flow = -std::exchange(tree_.flow[v], flow);
      cost = std::exchange(tree_.cost[v], cost);
      parent = std::exchange(v, above);
    }
    label(inner);
  }

  Tree& tree_;
  Buffer<double>& label_;
  double tolerance_;
  std::vector<Node> nodes_;
  std::vector<i64> first_;
  Buffer<Candidate> arcs_;
  std::vector<int> queue_, stack_;
  size_t front_ = 0, back_ = 0;
};

}  // namespace pdgpu
