#include "host/sparsify/native_pipeline.hpp"

#include "host/runtime/cpu_backend.hpp"
#include "host/runtime/vector_isa.hpp"
#include "host/sparsify/circle_tree.hpp"
#include "host/sparsify/lattice.hpp"
#include "host/sparsify/rwmd.hpp"
#include "kernels/price_csr.cu"
#include "kernels/snap.cu"
#include "kernels/wspd.cu"

namespace pdgpu {
namespace {

std::vector<double> by_axis(const Sites& sites) {
  std::vector<double> columns;
  for (auto axis : {&Point::x, &Point::y})
    for (const Point& point : sites.points) columns.push_back(point.*axis);
  return columns;
}

Sites snap(const Sites& sites, double delta, u64 seed) {
  const i64 count = sites.size();
  const std::vector<double> points = by_axis(sites);
  double extent = 0;
  for (double coordinate : points) extent = std::max(extent, fabs(coordinate));
  const double pitch = lattice_pitch(delta, extent);
  if (!pitch) return sites;

  auto cell = [&](int v) {
    return std::pair(lattice_index(points[v], pitch), lattice_index(points[count + v], pitch));
  };
  std::vector<i32> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](int a, int b) { return cell(a) < cell(b); });
  std::vector<i64> numbers(count + 1, 0);
  mark_sites({0, count}, count, points.data(), order.data(), pitch, numbers.data());
  exclusive_scan(numbers.data(), count + 1);
  const i64 cells = numbers.back();
  std::vector<double> places(2 * cells);
  std::vector<i64> supplies(cells, 0);
  std::vector<i32> site_of(count);
  fill_sites({0, count}, count, points.data(), sites.supply.data(), order.data(), numbers.data(),
             pitch, seed, cells, places.data(), supplies.data(), site_of.data());
  Sites snapped;
  for (i64 k = 0; k < cells; ++k)
    if (supplies[k]) snapped.add({places[k], places[cells + k]}, supplies[k]);
  return snapped;
}

// Calls emit(tail, head) for each well-separated pair. Splitting a task keeps its pairs' order.
template <class Emit>
void for_each_edge(const CircleTree& tree, double s, Emit emit) {
  const int points = int(tree.order.size());
  const PairWalk walk{tree.circles.data(), tree.links.data(), 2 * i64(points) - 1, s, 0};
  auto emit_pair = [&](i32 u, i32 v) { emit(walk.leftmost(u), walk.leftmost(v)); };
  for (int node = points; node < walk.nodes; ++node)
    walk.walk(walk.child(node, 0), walk.child(node, 1), emit_pair);
}

}  // namespace

SmallNetwork sparsify_small(const Sites& sites, double s, u64 seed, Team& team) {
  const double delta = lattice_width(sites, s, rwmd(sites, Metric(), team));
  const Sites snapped = snap(sites, delta, seed);
  const CircleTree tree(snapped.points.data(), snapped.size(), team);
  SmallNetwork network;
  for (int v : tree.order) network.sites.add(snapped.points[v], snapped.supply[v]);
  std::vector<i64>& offsets = network.offsets;
  offsets.assign(snapped.size() + 2, 0);
  for_each_edge(tree, s, [&](int tail, int) { ++offsets[tail + 2]; });
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  network.heads.resize(offsets.back());
  for_each_edge(tree, s, [&](int tail, int head) { network.heads[offsets[tail + 1]++] = head; });
  return network;
}

NetworkPricer SmallNetwork::pricer() const {
  return [this, points = by_axis(sites)](const std::vector<double>& potentials, double scale,
                                         double tolerance, Buffer<Arc>& arcs) {
    const i64 count = STRIPES * i64(sites.size());
    std::vector<i32> found(count);
    vectorised([&] {
      price_csr({0, count}, count, offsets.data(), heads.data(), points.data(), potentials.data(),
                scale, tolerance, found.data());
    });
    for (i64 i = 0; i < count; ++i) {
      const int v = int(i / STRIPES);
      const int other = found[i];
      if (other >= 0)
        arcs.push_back(potentials[v] < potentials[other] ? Arc{other, v} : Arc{v, other});
    }
  };
}

}  // namespace pdgpu
