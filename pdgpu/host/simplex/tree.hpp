// The spanning tree of kernels/tree.cuh in the host's memory, and its potentials.
#pragma once
#include <algorithm>
#include <cstring>
#include <utility>

#include "host/runtime/buffer.hpp"
#include "kernels/tree.cuh"

namespace pdgpu {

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

// Nodes are numbered in preorder from the top. The thread then starts as one run of consecutive
// numbers, and a large subtree's potentials shift in vector instructions.
struct HostArrays {
  static constexpr int RUN = 8;

  Buffer<int> parent, next, previous, last;
  Buffer<i64> flow;
  Buffer<double> cost, potential;
  Buffer<u32> seen;
  Buffer<unsigned char> relinked;  // whether next[v] may be other than v + 1

  void make_room(int nodes) {
    reuse(next, nodes);
    reuse(previous, nodes);
    reuse(last, nodes);
    reuse(seen, nodes);
    relinked.assign(nodes + RUN, 0);
  }

  void note_link(int v) { relinked[v] = 1; }

  // Shifts a whole run from v, if the thread has one before `end`. Returns its length.
  int shift_run(int v, int end, double shift) {
    u64 breaks;
    std::memcpy(&breaks, &relinked[v], RUN);
    if (breaks || u32(end - v) < RUN) return 0;
    double* __restrict values = &potential[v];
    for (int k = 0; k < RUN; ++k) values[k] += shift;
    return RUN;
  }
};

using Tree = ThreadedTree<HostArrays>;

}  // namespace pdgpu
