// A strongly feasible spanning tree, and the pivot. Every simplex uses it, on either backend.
#pragma once
#include "common.cuh"

// A violation is ignored below this fraction of the mean cost of a unit of flow.
constexpr double TOLERANCE = 1e-12;

struct Candidate {
  int tail, head;
  double cost;
};

// `Arrays` holds the tree, in the host's memory or a GPU's. The owner fills four of them, numbering
// the nodes in preorder from the top, and then calls thread(). `flow` and `cost` are those of the
// arc to the parent; the flow is negative when it runs from the parent.
template <class Arrays>
class ThreadedTree : public Arrays {
 public:
  using Arrays::cost;
  using Arrays::flow;
  using Arrays::parent;
  using Arrays::potential;

  // The preorder thread, on which node 0 follows the last, and each subtree's end on it.
  using Arrays::last;
  using Arrays::next;
  using Arrays::previous;

  ThreadedTree() = default;
  INLINE explicit ThreadedTree(const Arrays& arrays) : Arrays(arrays) {}

  INLINE void thread(int nodes) {
    this->make_room(nodes);
    for (int v = 0; v < nodes; ++v) {
      next[v] = v + 1;
      previous[v] = v - 1;
      last[v] = v;
      seen[v] = 0;
    }
    for (int v = nodes - 1; v > 0; --v) last[parent[v]] = greater(last[parent[v]], last[v]);
    link(nodes - 1, 0);
    walks_ = 0;
    steps_ = 0;
    drift_ = 0;
    doubt_ = false;
  }

  INLINE double violation(const Candidate& arc) const {
    return potential[arc.tail] - potential[arc.head] - arc.cost;
  }

  // Returns false, changing nothing, if the arc's gain is lost in rounding.
  INLINE bool pivot(const Candidate& arc) {
    const double gain = violation(arc);
    const double noise = noise_in(arc);
    if (gain <= greater(noise, drift_)) {
      doubt_ |= gain > noise;
      return false;
    }
    drift_ = greater(drift_, noise);
    enter(arc, gain);
    return true;
  }

  // A pivot that may raise the cost. The tree stays strongly feasible all the same.
  INLINE void force(const Candidate& arc) {
    const double gain = violation(arc);
    const bool in_tree = parent[arc.tail] == arc.head || parent[arc.head] == arc.tail;
    if (!in_tree && fabs(gain) > noise_in(arc)) enter(arc, gain);
  }

  struct Leaving {
    int node;  // the lower end of the arc
    bool on_tail_side;
    i64 amount;
  };

  // Of the arcs that block, the last one met from the apex in the direction of the flow leaves.
  // That keeps every empty arc pointing at the root, which rules out cycling (Cunningham, 1976).
  INLINE Leaving find_leaving(const Candidate& arc, int apex) const {
    u64 tail_residual = u64(1) << 62;
    u64 head_residual = tail_residual;  // unsigned, the wrong sign never blocks
    int tail_block = -1, head_block = -1;
    for (int v = arc.tail; v != apex && tail_residual; v = parent[v])
      if (u64(flow[v]) < tail_residual) {
        tail_residual = flow[v];
        tail_block = v;
      }
    if (!tail_residual) return {tail_block, true, 0};
    for (int v = arc.head; v != apex; v = parent[v])
      if (u64(~flow[v]) < head_residual) {
        head_residual = -flow[v];
        head_block = v;
      }
    if (tail_residual < head_residual) return {tail_block, true, i64(tail_residual)};
    return {head_block, false, i64(head_residual)};
  }

  INLINE void push_flow(const Candidate& arc, int apex, i64 amount) {
    for (int v = arc.tail; v != apex; v = parent[v]) flow[v] -= amount;
    for (int v = arc.head; v != apex; v = parent[v]) flow[v] += amount;
  }

  INLINE i64 steps() const { return steps_; }  // along the tree, since thread()
  INLINE bool in_doubt() const {
    return doubt_;
  }  // whether fresh potentials might admit a refused arc

 private:
  INLINE double noise_in(const Candidate& arc) const {
    return NOISE / 2 * (fabs(potential[arc.tail]) + fabs(potential[arc.head]));
  }

  INLINE void enter(const Candidate& arc, double gain) {
    // Nine pivots in ten: the tail's own arc is empty, and leaves unless the head lies below it.
    // Shifting the subtree tells which, with no walk round the cycle.
    if (arc.tail && !flow[arc.tail]) {
      const double at_head = potential[arc.head];
      shift_subtree(arc.tail, -gain);
      if (potential[arc.head] == at_head) {
        rehang(arc.tail, arc.head, arc.tail);
        cost[arc.tail] = arc.cost;
        return;
      }
      shift_subtree(arc.tail, gain);
    }
    const int apex = find_apex(arc.tail, arc.head);
    const Leaving leaving = find_leaving(arc, apex);
    if (leaving.amount) push_flow(arc, apex, leaving.amount);
    const int inner = leaving.on_tail_side ? arc.tail : arc.head;
    rehang(inner, leaving.on_tail_side ? arc.head : arc.tail, leaving.node);
    flow[inner] = leaving.on_tail_side ? leaving.amount : -leaving.amount;
    cost[inner] = arc.cost;
    shift_subtree(inner, leaving.on_tail_side ? -gain : gain);
  }

  // Climbs from both ends in step, until one meets the other's trail.
  INLINE int find_apex(int a, int b) {
    const u32 trail = ++walks_;
    seen[a] = trail;
    seen[b] = trail;
    auto climb = [&](int& v) {
      if (!v) return false;
      v = parent[v];
      return exchanged(seen[v], trail) == trail;
    };
    for (;; ++steps_) {
      if (climb(a)) return a;
      if (climb(b)) return b;
    }
  }

  INLINE void link(int a, int b) {
    next[a] = b;
    previous[b] = a;
    this->note_link(a);
  }

  // Cuts off the subtree of `top`, turns it to hang from `inner`, and puts it under `outer`.
  INLINE void rehang(int inner, int outer, int top) {
    const int before = previous[top], end = last[top];
    for (int v = parent[top]; v >= 0 && last[v] == end; v = parent[v]) last[v] = before;
    link(before, next[end]);

    const int new_end = reverse_stem(inner, top);
    parent[inner] = outer;
    for (int v = top; v != outer; v = parent[v]) last[v] = new_end;

    link(new_end, next[outer]);
    link(outer, inner);
    for (int v = outer; v >= 0 && last[v] == outer; v = parent[v]) last[v] = new_end;
  }

  // Each node on the way from `inner` up to `top` becomes its child's last child, and brings what
  // the thread held before and after that child. Returns the new end of the thread.
  INLINE int reverse_stem(int inner, int top) {
    int end = last[inner];
    int before = previous[inner];
    int after = next[end];
    i64 carried_flow = flow[inner];
    double carried_cost = cost[inner];
    for (int child = inner, v = parent[inner]; child != top;) {
      const int v_before = previous[v];
      const bool has_after = last[v] != last[child];
      const int v_after = has_after ? next[last[v]] : after;
      link(end, v);
      end = before;
      if (has_after) {
        link(end, after);
        end = last[v];
      }
      before = v_before;
      after = v_after;
      carried_flow = exchanged(flow[v], -carried_flow);
      carried_cost = exchanged(cost[v], carried_cost);
      const int above = exchanged(parent[v], child);
      child = v;
      v = above;
    }
    return end;
  }

  INLINE void shift_subtree(int v, double shift) {
    i64 steps = 1;
    for (const int end = last[v];; ++steps) {
      if (const int run = this->shift_run(v, end, shift)) {
        v += run;
        continue;
      }
      potential[v] += shift;
      if (v == end) break;
      v = next[v];
    }
    steps_ += steps;
  }

  using Arrays::seen;  // the last walk that passed each node

  u32 walks_;
  i64 steps_;
  double drift_;  // the error that the shifts so far may have left in any potential
  bool doubt_;
};
