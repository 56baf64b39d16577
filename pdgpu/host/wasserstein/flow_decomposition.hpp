// Turns a tree into a transport plan: bottom-up, pair off what is left of sources and sinks.
#pragma once
#include "host/wasserstein/levels.hpp"

namespace pdgpu {

class FlowDecomposition {
 public:
  // Sites with something left, all sources or all sinks.
  struct Pile {
    int first = -1, last = -1;
  };

  // A pair goes to the root instead where that is cheaper.
  FlowDecomposition(const Sites& sites, const Metric& metric)
      : sites_(sites), metric_(metric), left_(sites.supply), next_(sites.size(), -1) {
    shipments.reserve(sites.size());
  }

  void merge(Pile& pile, Pile other) {
    while (pile.first >= 0 && other.first >= 0 &&
           (left_[pile.first] > 0) != (left_[other.first] > 0)) {
      int& source = left_[pile.first] > 0 ? pile.first : other.first;
      int& sink = left_[pile.first] > 0 ? other.first : pile.first;
      const i64 amount = std::min(left_[source], -left_[sink]);
      ship(source, sink, amount);
      left_[source] -= amount;
      left_[sink] += amount;
      if (!left_[source]) source = next_[source];
      if (!left_[sink]) sink = next_[sink];
    }
    if (pile.first < 0)
      pile = other;
    else if (other.first >= 0) {
      next_[pile.last] = other.first;
      pile.last = other.last;
    }
  }

  void send_to_root(Pile& pile) {
    for (int v; (v = pile.first) >= 0; pile.first = next_[v])
      shipments.push_back(left_[v] > 0 ? Shipment{v, -1, left_[v]} : Shipment{-1, v, -left_[v]});
  }

  // Follows a flow's tree over `nodes` nodes. Site v lies at node_of[v].
  void follow(const int* parents, int nodes, const int* node_of, Watch& watch) {
    std::vector<Pile> piles(nodes);
    for (int v = 0; v < sites_.size(); ++v) {
      watch.poll_at(v);
      merge(piles[node_of[v]], {v, v});
    }
    TreeRooter tree(nodes);
    for (int v = 0; v < nodes; ++v) tree.join(v, parents[v]);
    tree.from_the_leaves([&](int v, int parent) {
      watch.poll_at(v);
      if (parent == nodes)
        send_to_root(piles[v]);
      else
        merge(piles[parent], piles[v]);
    });
  }

  double length() const {
    return total_length(metric_, [&](auto visit) {
      auto node = [&](int site) { return site < 0 ? sites_.size() : site; };
      for (auto [source, sink, amount] : shipments)
        visit(sites_.arc(metric_, node(source), node(sink)), double(amount));
    });
  }

  std::vector<Shipment> shipments;

 private:
  void ship(int source, int sink, i64 amount) {
    const Point from = sites_.points[source];
    const Point to = sites_.points[sink];
    if (metric_.between(from, to) >
        joint_length(metric_, metric_.to_root(from, true), metric_.to_root(to, false))) {
      shipments.push_back({source, -1, amount});
      shipments.push_back({-1, sink, amount});
    } else
      shipments.push_back({source, sink, amount});
  }

  const Sites& sites_;
  const Metric& metric_;
  std::vector<i64> left_;
  std::vector<int> next_;
};

}  // namespace pdgpu
