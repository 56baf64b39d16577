// The split tree as the arrays that kernels/wspd.cu walks.
#pragma once
#include "host/geometry/split_tree.hpp"
#include "kernels/box_tree.cuh"

namespace pdgpu {

// Node k < n is the k-th point in the tree's order; node n + cut - 1 is the one divided at `cut`.
struct CircleTree {
  std::vector<i32> order;       // the caller's index of each point
  std::vector<double> circles;  // (3, 2n - 1)
  std::vector<i32> links;       // (4, 2n - 1)

  CircleTree() = default;

  CircleTree(const Point* points, int n, Team& team) : order(n) {
    if (!n) return;
    const i64 nodes = 2 * i64(n) - 1;
    circles.resize(3 * nodes);
    links.resize(4 * nodes);
    i32* left = &links[0];
    i32* right = &links[nodes];
    i32* size = &links[2 * nodes];
    i32* leftmost = &links[3 * nodes];
    int top = 0;
    const auto placed = split_tree(points, n, team, [&](const Split& split) {
      const int node = n + split.cut - 1;
      const int parent = n + split.parent_cut - 1;
      const Box& box = split.box;
      circles[node] = middle(box.x_low, box.x_high);
      circles[nodes + node] = middle(box.y_low, box.y_high);
      circles[2 * nodes + node] =
          std::hypot(radius(box.x_low, box.x_high), radius(box.y_low, box.y_high));
      left[node] = split.begin;
      right[node] = split.cut;
      size[node] = split.end - split.begin;
      if (!split.parent_cut)
        top = node;
      else if (split.cut < split.parent_cut)
        left[parent] = node;
      else
        right[parent] = node;
    });
    for (int k = 0; k < n; ++k) {
      order[k] = placed[k].index;
      circles[k] = placed[k].point.x;
      circles[nodes + k] = placed[k].point.y;
      left[k] = right[k] = -1;
      size[k] = 1;
      leftmost[k] = k;
    }
    auto find_leftmost = [&](auto& self, int node) -> int {
      team.watch.poll_at(node);
      if (node < n) return node;
      const int a = self(self, left[node]);
      const int b = self(self, right[node]);
      return leftmost[node] = placed[b].point < placed[a].point ? b : a;
    };
    find_leftmost(find_leftmost, top);
  }
};

}  // namespace pdgpu
