// A strongly feasible spanning tree, and the pivot.
#pragma once
#include <algorithm>
#include <cstring>
#include <utility>

#include "host/runtime/buffer.hpp"
#include "kernels/common.cuh"

namespace pdgpu {

inline i64 bits_of(double value) {
  i64 bits;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

struct Candidate {
  int tail, head;
  double cost;
};

// A sum along a path of the tree. It carries its rounding error along, so it is right to its last
// bit however large the sums above it.
struct PathSum {
  double high, low;

  PathSum operator+(double step) const {
    const double sum = high + step;
    const double added = sum - high;
    return {sum, low + ((high - (sum - added)) + (step - added))};
  }
  double value() const { return high + low; }
};

// How much higher a node's potential is than its parent's.
inline double rise(i64 flow, double cost) { return flow >= 0 ? cost : -cost; }

// Turns each node's rise into its potential. Parents come first, and node 0 has potential 0.
inline void sum_down(const Buffer<int>& parent, Buffer<double>& values, Buffer<double>& errors) {
  reuse(errors, values.size());
  values[0] = 0;
  errors[0] = 0;
  for (size_t v = 1; v < values.size(); ++v) {
    const PathSum sum = PathSum{values[parent[v]], errors[parent[v]]} + values[v];
    values[v] = sum.high;
    errors[v] = sum.low;
  }
  for (size_t v = 1; v < values.size(); ++v) values[v] += errors[v];
}

// Nodes are numbered in preorder from the top, node 0. The thread then starts as one run of
// consecutive numbers, and a large subtree's potentials shift in vector instructions.
class Tree {
 public:
  // The owner fills these, then calls thread(). `flow` and `cost` are those of the arc to the
  // parent; the flow is negative when it runs from the parent.
  Buffer<int> parent;
  Buffer<i64> flow;
  Buffer<double> cost, potential;

  void thread() {
    int n = int(parent.size());
    next_.resize(n);
    previous_.resize(n);
    last_.assign(n, 0);
    for (int v = n - 1; v >= 0; --v) {
      next_[v] = v + 1;
      previous_[v] = v - 1;
      last_[v] = std::max(last_[v], v);
      if (v) last_[parent[v]] = std::max(last_[parent[v]], last_[v]);
    }
    relinked_.assign(n + RUN, 0);
    seen_.assign(n, 0);
    walks_ = 0;
    link(n - 1, 0);
    steps_ = 0;
    drift_ = 0;
    doubt_ = false;
  }

  double violation(const Candidate& arc) const {
    return potential[arc.tail] - potential[arc.head] - arc.cost;
  }

  // Returns false, changing nothing, if the arc's gain is lost in rounding.
  bool pivot(const Candidate& arc) {
    const double gain = violation(arc);
    const double at_head = potential[arc.head];
    const double noise = NOISE / 2 * (fabs(potential[arc.tail]) + fabs(at_head));
    if (gain <= std::max(noise, drift_)) {
      doubt_ |= gain > noise;
      return false;
    }
    drift_ = std::max(drift_, noise);
    // Nine pivots in ten: the tail's own arc is empty, and leaves unless the head lies below it.
    // Shifting the subtree tells which, with no walk round the cycle.
    if (arc.tail && !flow[arc.tail]) {
      shift_subtree(arc.tail, -gain);
      if (potential[arc.head] == at_head) {
        rehang(arc.tail, arc.head, arc.tail);
        cost[arc.tail] = arc.cost;
        return true;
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
    return true;
  }

  struct Leaving {
    int node;  // the lower end of the arc
    bool on_tail_side;
    i64 amount;
  };

  // Of the arcs that block, the last one met from the apex in the direction of the flow leaves.
  // That keeps every empty arc pointing at the root, which rules out cycling (Cunningham, 1976).
  Leaving find_leaving(const Candidate& arc, int apex) const {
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

  void push_flow(const Candidate& arc, int apex, i64 amount) {
    for (int v = arc.tail; v != apex; v = parent[v]) flow[v] -= amount;
    for (int v = arc.head; v != apex; v = parent[v]) flow[v] += amount;
  }

  int after(int v) const { return next_[v]; }  // in preorder; node 0 follows the last
  i64 steps() const { return steps_; }         // along the tree, since thread()
  bool in_doubt() const { return doubt_; }     // whether fresh potentials might admit a refused arc

 private:
  static constexpr int RUN = 8;

  // Climbs from both ends in step, until one meets the other's trail.
  int find_apex(int a, int b) {
    const u32 trail = ++walks_;
    for (seen_[a] = seen_[b] = trail;; ++steps_) {
      if (a && std::exchange(seen_[a = parent[a]], trail) == trail) return a;
      if (b && std::exchange(seen_[b = parent[b]], trail) == trail) return b;
    }
  }

  void link(int a, int b) {
    next_[a] = b;
    previous_[b] = a;
    relinked_[a] = 1;
  }

  // Cuts off the subtree of `top`, turns it to hang from `inner`, and puts it under `outer`.
  void rehang(int inner, int outer, int top) {
    const int before = previous_[top], end = last_[top];
    for (int v = parent[top]; v >= 0 && last_[v] == end; v = parent[v]) last_[v] = before;
    link(before, next_[end]);

    const int new_end = reverse_stem(inner, top);
    parent[inner] = outer;
    for (int v = top; v != outer; v = parent[v]) last_[v] = new_end;

    link(new_end, next_[outer]);
    link(outer, inner);
    for (int v = outer; v >= 0 && last_[v] == outer; v = parent[v]) last_[v] = new_end;
  }

  // Each node on the way from `inner` up to `top` becomes its child's last child, and brings what
  // the thread held before and after that child. Returns the new end of the thread.
  int reverse_stem(int inner, int top) {
    int end = last_[inner];
    int before = previous_[inner];
    int after = next_[end];
    i64 carried_flow = flow[inner];
    double carried_cost = cost[inner];
    for (int child = inner, v = parent[inner]; child != top;) {
      const int v_before = previous_[v];
      const bool has_after = last_[v] != last_[child];
      const int v_after = has_after ? next_[last_[v]] : after;
      link(end, v);
      end = before;
      if (has_after) {
        link(end, after);
        end = last_[v];
      }
      before = v_before;
      after = v_after;
      carried_flow = std::exchange(flow[v], -carried_flow);
      carried_cost = std::exchange(cost[v], carried_cost);
      const int above = std::exchange(parent[v], child);
      child = v;
      v = above;
    }
    return end;
  }

  void shift_subtree(int v, double shift) {
    double* __restrict values = potential.data();
    i64 steps = 0;
    for (const int last = last_[v];; ++steps) {
      u64 breaks;
      std::memcpy(&breaks, &relinked_[v], RUN);
      if (!breaks && u32(last - v) >= RUN) {
        for (int k = 0; k < RUN; ++k) values[v + k] += shift;
        v += RUN;
        continue;
      }
      values[v] += shift;
      if (v == last) break;
      v = next_[v];
    }
    steps_ += steps + 1;
  }

  Buffer<int> next_, previous_, last_;  // the preorder thread, and each subtree's end on it
  Buffer<unsigned char> relinked_;      // whether next_[v] may be other than v + 1
  Buffer<u32> seen_;
  u32 walks_ = 0;
  i64 steps_ = 0;
  double drift_ = 0;  // the error that the shifts so far may have left in any potential
  bool doubt_ = false;
};

}  // namespace pdgpu
