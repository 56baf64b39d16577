// The spanning tree's nodes in an order from the top down, and its cut into connected pieces.
//
// The serial loops here run over places in that order, and so through nearby memory.
#pragma once
#include "host/runtime/buffer.hpp"
#include "host/runtime/parallel.hpp"

namespace pdgpu {

// Every node comes after its parent. The root, which is the last node, has place 0.
struct TopDown {
  Buffer<int> node, above;  // at each place; `above` is the parent's place
  Buffer<int> place;        // of each node

  explicit TopDown(const std::vector<int>& parent) : place(parent.size() + 1, -1) {
    const int root = int(parent.size());
    node.resize(root + 1);
    above.resize(root + 1);
    put(0, root, -1);
    std::vector<int> path;
    for (int start = 0, next = 1; start < root; ++start) {
      for (int v = start; place[v] < 0; v = parent[v]) path.push_back(v);
      for (; !path.empty(); path.pop_back()) put(next++, path.back(), place[parent[path.back()]]);
    }
  }

  void put(int at, int v, int parent_place) {
    node[at] = v;
    above[at] = parent_place;
    place[v] = at;
  }
};

// A piece is a subtree less the pieces below it, or some small subtrees of the root. Piece k has
// the places [first[k], first[k + 1]), in preorder, and comes after the piece above it.
class Cut {
 public:
  std::vector<int> first;
  Buffer<int> node, place;

  int pieces() const { return int(first.size()) - 1; }
  int size(int piece) const { return first[piece + 1] - first[piece]; }

  // Into pieces of about `size` nodes.
  void make(const TopDown& order, const std::vector<int>& parent, int size, Team& team) {
    weigh(order, size);
    first.assign(1, 1);
    next_.resize(weight_.size());
    group_small_subtrees(order, parent, size);
    place_the_rest(order, size);
    node.resize(order.node.size());
    place.resize(order.node.size());
    place[parent.size()] = 0;
    for_items(team, i64(parent.size()), [&](i64 item) {
      const int v = order.node[item + 1];
      place[v] = next_[item + 1] - weight_[item + 1];
      node[place[v]] = v;
    });
  }

 private:
  void weigh(const TopDown& order, int size) {
    weight_.assign(order.node.size(), 1);
    for (int k = int(weight_.size()) - 1; k > 0; --k)
      weight_[order.above[k]] += weight_[k] < size ? weight_[k] : 0;
  }

  // In the order of their numbers, since nodes with near numbers are those with arcs between them.
  void group_small_subtrees(const TopDown& order, const std::vector<int>& parent, int size) {
    const int root = int(parent.size());
    int end = first.back();
    for (int v = 0; v < root; ++v) {
      if (parent[v] != root || weight_[order.place[v]] >= size) continue;
      next_[order.place[v]] = end + 1;
      end += weight_[order.place[v]];
      if (end - first.back() >= size) first.push_back(end);
    }
    if (end > first.back()) first.push_back(end);
  }

  void place_the_rest(const TopDown& order, int size) {
    for (int k = 1; k < int(weight_.size()); ++k) {
      if (weight_[k] >= size) {
        next_[k] = first.back() + 1;
        first.push_back(first.back() + weight_[k]);
      } else if (const int above = order.above[k]) {
        next_[k] = next_[above] + 1;
        next_[above] += weight_[k];
      }
    }
  }

  Buffer<int> weight_;  // the nodes of a subtree that lie in its top's piece
  Buffer<int> next_;    // the place for a node's next child; in the end, just past its subtree
};

}  // namespace pdgpu
