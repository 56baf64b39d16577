#include "host/runtime/cpu_backend.hpp"

#include <cstring>
#include <memory>
#include <stdexcept>
#include <utility>

#include "host/runtime/vector_isa.hpp"
#include "host/wasserstein/tree_pricer.hpp"
#include "kernels/compact.cu"
#include "kernels/csr.cu"
#include "kernels/price_csr.cu"
#include "kernels/price_tree.cu"
#include "kernels/rwmd.cu"
#include "kernels/snap.cu"
#include "kernels/weigh.cu"
#include "kernels/wspd.cu"

namespace pdgpu {
namespace {

template <class T>
T from_slot(const u64* slot) {
  static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
  T value;
  std::memcpy(&value, slot, sizeof value);
  return value;
}

constexpr i64 HEAVY = 256, LIGHT = 1 << 16;  // items that repay handing to another thread

// Runs spans of GRAIN items on the team's threads. Light kernels wait on memory; the others get
// the widest vector instructions.
template <auto FUNCTION, i64 GRAIN>
struct Kernel;

template <class... Parameters, void (*FUNCTION)(Span, i64, Parameters...), i64 GRAIN>
struct Kernel<FUNCTION, GRAIN> {
  __attribute__((noinline)) static void run(Team& team, i64 count, Parameters... arguments) {
    team.for_spans(count, GRAIN, [&](i64 begin, i64 end) {
      auto span = [=] { FUNCTION(Span{begin, end}, count, arguments...); };
      if constexpr (GRAIN == LIGHT)
        span();
      else
        vectorised(span);
    });
  }

  static void run_slots(Team& team, const u64* slots) {
    unpack(team, slots, std::index_sequence_for<Parameters...>());
  }

  template <size_t... K>
  static void unpack(Team& team, const u64* slots, std::index_sequence<K...>) {
    run(team, from_slot<i64>(slots), from_slot<Parameters>(slots + 1 + K)...);
  }
};

}  // namespace

void launch(const std::string& kernel, const u64* arguments, Team& team) {
#define ENTRY(name, grain)                \
  {                                       \
    #name, Kernel<name, grain>::run_slots \
  }
  const std::pair<const char*, void (*)(Team&, const u64*)> kernels[] = {
      ENTRY(nearest, HEAVY),     ENTRY(lattice_keys, LIGHT),  ENTRY(mark_sites, LIGHT),
      ENTRY(fill_sites, LIGHT),  ENTRY(count_pairs, HEAVY),   ENTRY(write_tasks, HEAVY),
      ENTRY(write_edges, HEAVY), ENTRY(open_rows, LIGHT),     ENTRY(fill_rows, LIGHT),
      ENTRY(close_rows, LIGHT),  ENTRY(price_csr, 8 * HEAVY), ENTRY(mark_found, LIGHT),
      ENTRY(pack_found, LIGHT),  ENTRY(weigh_leaves, HEAVY),  ENTRY(weigh_boxes, HEAVY),
      ENTRY(price_tree, HEAVY)};
#undef ENTRY
  for (auto [name, run] : kernels)
    if (kernel == name) return run(team, arguments);
  throw std::invalid_argument("the CPU backend has no kernel " + kernel);
}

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
                                 targets.boxes.data(), planes.data(), levels[0].first_box, s.order,
                                 s.p, s.scale, s.climbs, s.capacity, s.found.data());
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
