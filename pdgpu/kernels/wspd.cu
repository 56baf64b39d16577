// The well-separated pair decomposition (Callahan and Kosaraju): count, scan, write.
//
// A task is two nodes of the split tree, at first the children of each internal node. The top
// nodes own most pairs, so early passes stop at nodes of `small` points and write tasks of about
// equal work. The last pass, with `small` at 0, writes the spanner's edges.
#include "common.cuh"

constexpr int MAX_DEPTH = 64;  // of the split tree

// `circles` is (3, nodes): x, y and radius. `links` is (4, nodes): the two children, the number of
// points, and the leftmost point.
struct PairWalk {
  const double* circles;
  const i32* links;
  i64 nodes;
  double s;
  i32 small;

  INLINE double radius(i32 node) const { return circles[2 * nodes + node]; }
  INLINE i32 child(i32 node, int which) const { return links[which * nodes + node]; }
  INLINE i32 size(i32 node) const { return links[2 * nodes + node]; }
  INLINE i32 leftmost(i32 node) const { return links[3 * nodes + node]; }

  INLINE bool separated(i32 u, i32 v) const {
    const double needed = radius(u) + radius(v) + s * greater(radius(u), radius(v));
    double dx = circles[u] - circles[v];
    double dy = circles[nodes + u] - circles[nodes + v];
    if (needed == 0) return true;
    if (needed > 1e-150 && needed < 1e150) return dx * dx + dy * dy >= needed * needed;
    dx /= needed;
    dy /= needed;
    return dx * dx + dy * dy >= 1;
  }

  // Splits the node of larger radius until the pair is separated. Each split leaves one pair
  // waiting.
  template <class Emit>
  INLINE void walk(i32 u, i32 v, Emit& emit) const {
    i32 waiting[2 * MAX_DEPTH][2];
    for (int top = 0;;) {
      if (separated(u, v) || (small && greater(size(u), size(v)) <= small)) {
        emit(u, v);
        if (!top--) return;
        u = waiting[top][0];
        v = waiting[top][1];
      } else if (radius(u) > radius(v)) {
        waiting[top][0] = child(u, 1);
        waiting[top++][1] = v;
        u = child(u, 0);
      } else {
        waiting[top][0] = u;
        waiting[top++][1] = child(v, 1);
        v = child(v, 0);
      }
    }
  }
};

// In the last pass it also adds up each point's edges, in integers.
KERNEL(count_pairs, i64 count, const i32* firsts, const i32* seconds, const double* circles,
       const i32* links, i64 nodes, double s, i32 small, i64* pairs, i64* degrees) {
  const PairWalk tree{circles, links, nodes, s, small};
  FOR_EACH(i, count) {
    i64 total = 0, run = 0, tail = 0;
    auto emit = [&](i32 u, i32) {
      if (!small && tree.leftmost(u) != tail) {
        if (run) add_atomically((u64*)degrees + tail, (u64)run);
        tail = tree.leftmost(u);
        run = 0;
      }
      ++total;
      ++run;
    };
    tree.walk(firsts[i], seconds[i], emit);
    if (!small) add_atomically((u64*)degrees + tail, (u64)run);
    pairs[i] = total;
  }
}

// Task i writes from offsets[i] - offsets[0] on.
KERNEL(write_tasks, i64 count, const i32* firsts, const i32* seconds, const i64* offsets,
       const double* circles, const i32* links, i64 nodes, double s, i32 small, i32* new_firsts,
       i32* new_seconds) {
  const PairWalk tree{circles, links, nodes, s, small};
  FOR_EACH(i, count) {
    i64 at = offsets[i] - offsets[0];
    auto emit = [&](i32 u, i32 v) {
      new_firsts[at] = u;
      new_seconds[at++] = v;
    };
    tree.walk(firsts[i], seconds[i], emit);
  }
}

KERNEL(write_edges, i64 count, const i32* firsts, const i32* seconds, const i64* offsets,
       const double* circles, const i32* links, i64 nodes, double s, u64* tails, i32* heads) {
  const PairWalk tree{circles, links, nodes, s, 0};
  FOR_EACH(i, count) {
    i64 at = offsets[i] - offsets[0];
    auto emit = [&](i32 u, i32 v) {
      tails[at] = (u64)tree.leftmost(u);
      heads[at++] = tree.leftmost(v);
    };
    tree.walk(firsts[i], seconds[i], emit);
  }
}
