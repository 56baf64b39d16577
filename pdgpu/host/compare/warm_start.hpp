// What may be known of a pair before it is solved: a like pair's arcs, or a GPU's result.
#pragma once
#include "host/geometry/pair.hpp"
#include "host/geometry/solution.hpp"
#include "host/wasserstein/levels.hpp"

namespace pdgpu {

// What kernels/solve_small.cu or kernels/solve_medium.cu gives for a pair.
struct GpuResult {
  double cost, scale;

  bool proved() const { return cost >= 0; }
  double length(const Metric& metric) const { return metric.root_of(cost) / scale; }
};

struct WarmStart {
  const i32* arcs = nullptr;  // to start from, each a distinct point of A and one of B
  i64 arc_count = 0;
  const GpuResult* gpu_result = nullptr;
  const i32* gpu_tree = nullptr;
  const float* gpu_bidding = nullptr;
};

// The kernel's tree is over the two diagrams' points, of which some may have cancelled.
inline std::vector<int> parents_of_sites(const Pair& pair, const i32* parents) {
  const int root = pair.sites.size();
  const int sources = pair.diagram(SOURCES).size();
  auto point = [&](int site) {
    return pair.point_of(site) + (pair.sites.side(site) == SINKS ? sources : 0);
  };
  std::vector<int> site_of(sources + pair.diagram(SINKS).size());
  for (int site = 0; site < root; ++site) site_of[point(site)] = site;
  std::vector<int> found(root);
  for (int site = 0; site < root; ++site)
    found[site] = parents[point(site)] < 0 ? root : site_of[parents[point(site)]];
  return found;
}

// A tree carries one flow only.
inline Basis basis_of(const Sites& sites, std::vector<int> parents) {
  const int root = sites.size();
  Basis basis{std::move(parents), sites.supply};
  TreeRooter tree(root);
  for (int site = 0; site < root; ++site) tree.join(site, basis.parent[site]);
  tree.from_the_leaves([&](int site, int parent) {
    if (parent != root) basis.flow[parent] += basis.flow[site];
  });
  return basis;
}

// It has no potentials, and a flow only if the kernel gave its tree.
inline Solution solution_from_gpu(const Pair& pair, const WarmStart& warm_start) {
  Solution solution;
  solution.upper = warm_start.gpu_result->length(pair.metric);
  if (warm_start.gpu_tree)
    solution.basis = basis_of(pair.sites, parents_of_sites(pair, warm_start.gpu_tree));
  return solution;
}

// The arcs between two sites, which leaves out any with an end that has cancelled.
inline std::vector<std::pair<int, int>> arcs_of_sites(const Pair& pair,
                                                      const WarmStart& warm_start) {
  if (!warm_start.arc_count) return {};
  std::vector<int> site_of[2];
  for (Side side : {SOURCES, SINKS}) site_of[side].assign(pair.diagram(side).size(), -1);
  for (int site = 0; site < pair.sites.size(); ++site)
    site_of[pair.sites.side(site)][pair.point_of(site)] = site;
  std::vector<std::pair<int, int>> found;
  found.reserve(warm_start.arc_count);
  for (i64 arc = 0; arc < warm_start.arc_count; ++arc) {
    const int source = site_of[SOURCES][warm_start.arcs[2 * arc + pair.swapped()]];
    const int sink = site_of[SINKS][warm_start.arcs[2 * arc + !pair.swapped()]];
    if (source >= 0 && sink >= 0) found.emplace_back(source, sink);
  }
  return found;
}

}  // namespace pdgpu
