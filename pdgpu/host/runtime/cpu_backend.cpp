#include "host/runtime/cpu_backend.hpp"

#include <memory>
#include <stdexcept>
#include <utility>

#include "host/runtime/cpu_kernel.hpp"
#include "kernels/compact.cu"
#include "kernels/csr.cu"
#include "kernels/gaussian.cu"
#include "kernels/lattice.cu"
#include "kernels/price_csr.cu"
#include "kernels/price_tree.cu"
#include "kernels/sketch.cu"
#include "kernels/sliced.cu"
#include "kernels/snap.cu"
#include "kernels/weigh.cu"
#include "kernels/wspd.cu"

namespace pdgpu {

template struct Kernel<weigh_leaves, HEAVY>;
template struct Kernel<weigh_boxes, HEAVY>;
template struct Kernel<price_tree, HEAVY>;

void launch(const std::string& kernel, const u64* arguments, Team& team) {
#define ENTRY(name, grain)                \
  {                                       \
    #name, Kernel<name, grain>::run_slots \
  }
  const std::pair<const char*, void (*)(Team&, const u64*)> kernels[] = {
      ENTRY(lattice_keys, LIGHT),
      ENTRY(mark_sites, LIGHT),
      ENTRY(fill_sites, LIGHT),
      ENTRY(count_pairs, HEAVY),
      ENTRY(write_tasks, HEAVY),
      ENTRY(write_edges, HEAVY),
      ENTRY(open_rows, LIGHT),
      ENTRY(fill_rows, LIGHT),
      ENTRY(close_rows, LIGHT),
      ENTRY(price_csr, 8 * HEAVY),
      ENTRY(mark_found, LIGHT),
      ENTRY(pack_found, LIGHT),
      ENTRY(weigh_leaves, HEAVY),
      ENTRY(weigh_boxes, HEAVY),
      ENTRY(price_tree, HEAVY),
      ENTRY(match_slices, 16 * GROUP),
      ENTRY(nearest_sketches, SKETCH_LANES),
      ENTRY(sum_gaussians, HEAVY),
      ENTRY(sample_tiles, TILE_SAMPLES),
      ENTRY(multiply_samples, 16 * HEAVY),
      ENTRY(add_partial_sums, LIGHT),
      ENTRY(inner_products, HEAVY),
      ENTRY(fisher_chords, 16)};
#undef ENTRY
  for (auto [name, run] : kernels)
    if (kernel == name) return run(team, arguments);
  throw std::invalid_argument("the CPU backend has no kernel " + kernel);
}

void exclusive_scan(i64* values, i64 count) {
  for (i64 i = 0, sum = 0; i < count; ++i) sum += std::exchange(values[i], sum);
}

void radix_sort(u64* keys, i32* values, i64 count, int bits, Team& team) {
  constexpr int WIDEST_DIGIT = 11;  // its counters and write buffers stay in the first two caches
  const int passes =
      (bits + 2 * WIDEST_DIGIT - 1) / (2 * WIDEST_DIGIT) * 2;  // even, to end in place
  if (!passes || !count) return;
  const int width = (bits + passes - 1) / passes;
  const i64 digits = i64(1) << width;
  const i64 spans = (count + LIGHT - 1) / LIGHT;
  std::unique_ptr<u64[]> spare_keys(new u64[count]);
  std::unique_ptr<i32[]> spare_values(new i32[count]);
  u64* to_keys = spare_keys.get();
  i32* to_values = spare_values.get();
  std::vector<i64> places(spans * digits);
  for (int shift = 0; shift < passes * width; shift += width) {
    std::fill(places.begin(), places.end(), 0);
    team.for_spans(count, LIGHT, [=, &places](i64 begin, i64 end) {
      i64* tally = &places[begin / LIGHT * digits];
      for (i64 i = begin; i < end; ++i) ++tally[keys[i] >> shift & (digits - 1)];
    });
    for (i64 digit = 0, sum = 0; digit < digits; ++digit)
      for (i64 span = 0; span < spans; ++span)
        sum += std::exchange(places[span * digits + digit], sum);
    team.for_spans(count, LIGHT, [=, &places](i64 begin, i64 end) {
      i64* next = &places[begin / LIGHT * digits];
      for (i64 i = begin; i < end; ++i) {
        const i64 at = next[keys[i] >> shift & (digits - 1)]++;
        to_keys[at] = keys[i];
        to_values[at] = values[i];
      }
    });
    std::swap(keys, to_keys);
    std::swap(values, to_values);
  }
}

}  // namespace pdgpu
