#include "host/geometry/tree_search.hpp"

#include "host/runtime/cpu_kernel.hpp"
#include "kernels/price_tree.cu"
#include "kernels/weigh.cu"

namespace pdgpu {

extern template struct Kernel<weigh_leaves, HEAVY>;
extern template struct Kernel<weigh_boxes, HEAVY>;
extern template struct Kernel<price_tree, HEAVY>;

void run_search(const BoxTree& queries, const BoxTree& targets, Search& s, Team& team) {
  std::vector<double> planes(targets.boxes.size(), LARGEST);
  const auto& levels = targets.levels;
  Kernel<weigh_leaves, HEAVY>::run(team, levels[0].count, levels[0].first_box, targets.size(),
                                   targets.points.data(), s.weights.data(), targets.boxes.data(),
                                   s.order, s.p, s.scale, planes.data());
  for (size_t l = 1; l < levels.size(); ++l)
    Kernel<weigh_boxes, HEAVY>::run(team, levels[l].count, levels[l].first_box, levels[l - 1].count,
                                    targets.boxes.data(), s.order, s.p, s.scale, planes.data());
  Kernel<price_tree, HEAVY>::run(team, i64(s.asked.size()), s.asked.data(), s.limits.data(),
                                 s.starts.data(), queries.points.data(), queries.stride,
                                 targets.points.data(), targets.stride, s.weights.data(),
                                 targets.boxes.data(), planes.data(), levels[0].first_box,
                                 targets.location_boxes.data(), targets.axes, s.location_scale,
                                 s.order, s.p, s.scale, s.climbs, s.capacity, s.found.data());
}

}  // namespace pdgpu
