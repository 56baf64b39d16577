// Many comparisons at once, each thread taking whole pairs or whole queries.
#pragma once
#include "host/compare/comparison.hpp"
#include "host/many/profile.hpp"

namespace pdgpu {

using Diagrams = std::vector<const Diagram*>;

// Runs body(item, team) for each item. Where items are fewer than threads, each gets several.
// A device serves the calling thread alone, so with one the items take turns.
template <class Body>
void split_threads(i64 count, const Comparison& compare, Team& team, Body body) {
  if (compare.device) {
    for (i64 item = 0; item < count; ++item) {
      team.watch.poll();
      body(item, team);
    }
    return;
  }
  const int each = int(team.size() / std::clamp<i64>(count, 1, team.size()));
  team.for_each(count, [&](i64 item, int) {
    Team own(each, team.watch);
    body(item, own);
  });
}

// Diagram k is the rows from spans[2 * k] to spans[2 * k + 1].
inline std::vector<std::unique_ptr<Diagram>> prepare_spans(const Point* points, const i64* spans,
                                                           i64 count, bool drop_essential,
                                                           Team& team) {
  std::vector<std::unique_ptr<Diagram>> diagrams(count);
  split_threads(count, Comparison(), team, [&](i64 k, Team& own) {
    const int rows = int(spans[2 * k + 1] - spans[2 * k]);
    diagrams[k] = std::make_unique<Diagram>(points + spans[2 * k], rows, drop_essential, own);
  });
  return diagrams;
}

// What kernels/solve_small.cu gives for a pair.
struct GpuResult {
  double cost, scale;

  bool proved() const { return cost >= 0; }
  double length(const Metric& metric) const { return metric.root_of(cost) / scale; }
};

struct PairList {
  const Diagrams* diagrams;
  const i32 *first, *second;
  i64 count;

  const Diagram& a(i64 k) const { return *(*diagrams)[first[k]]; }
  const Diagram& b(i64 k) const { return *(*diagrams)[second[k]]; }
};

// Runs body(item, compare, team) for each pair. Only large ones take turns on the device.
template <class Body>
void for_each_pair(const PairList& pairs, const Comparison& compare, Team& team, Body body) {
  Comparison on_cpu = compare;
  on_cpu.device = nullptr;
  std::vector<i64> small, large;
  for (i64 k = 0; k < pairs.count; ++k)
    if (compare.device && pairs.a(k).size() + pairs.b(k).size() >= compare.device->least_nodes)
      large.push_back(k);
    else
      small.push_back(k);
  split_threads(i64(small.size()), on_cpu, team,
                [&](i64 k, Team& own) { body(small[k], on_cpu, own); });
  split_threads(i64(large.size()), compare, team,
                [&](i64 k, Team& own) { body(large[k], compare, own); });
}

// Solves each pair that the kernel has not, and adds the essential points to those that it has.
inline void compare_pairs(const PairList& pairs, const GpuResult* gpu_results,
                          const Comparison& compare, double* out, Team& team) {
  const Metric& metric = compare.metric;
  for_each_pair(pairs, compare, team, [&](i64 k, const Comparison& chosen, Team& own) {
    if (gpu_results && gpu_results[k].proved()) {
      out[k] = joint_length(metric, gpu_results[k].length(metric),
                            essential_length(pairs.a(k), pairs.b(k), metric));
    } else {
      out[k] = chosen(pairs.a(k), pairs.b(k), own);
    }
  });
}

// Exact search: candidates in order of a lower bound, each solved only until it is proved too far.
class Searcher {
 public:
  Searcher(Diagrams diagrams, const Metric& metric, Team& team)
      : diagrams_(std::move(diagrams)), metric_(metric) {
    for (const Diagram* diagram : diagrams_) {
      team.watch.poll();
      profiles_.emplace_back(*diagram, metric, team);
    }
  }

  // `distances` and `indices` are (queries, k). Ties go to the lower index.
  void search(const Diagrams& queries, i64 k, const Comparison& compare, double* distances,
              i64* indices, Team& team) const {
    split_threads(i64(queries.size()), compare, team, [&](i64 q, Team& own) {
      const auto nearest = search_one(*queries[q], k, compare, own);
      for (i64 rank = 0; rank < k; ++rank)
        std::tie(distances[q * k + rank], indices[q * k + rank]) = nearest[rank];
    });
  }

  // On the distance from a query to each diagram.
  void lower_bounds(const Diagram& query, double* bounds, Team& team) const {
    const Profile profile(query, metric_, team);
    for (size_t i = 0; i < diagrams_.size(); ++i) {
      team.watch.poll();
      const double finite = profile.bound(profiles_[i], metric_);
      bounds[i] =
          joint_length(metric_, finite, essential_length(query, *diagrams_[i], metric_)) / MARGIN;
    }
  }

 private:
  using Entry = std::pair<double, i64>;
  static constexpr double MARGIN = 1 + 1e-9;  // more than the error of an exact solve

  std::vector<Entry> search_one(const Diagram& query, i64 k, const Comparison& compare,
                                Team& team) const {
    std::vector<double> bounds(diagrams_.size());
    lower_bounds(query, bounds.data(), team);
    std::vector<Entry> candidates;
    for (i64 i = 0; i < i64(bounds.size()); ++i) candidates.emplace_back(bounds[i], i);
    std::vector<Entry> nearest(k, {INF, i64(diagrams_.size())});  // a heap, the worst on top
    std::sort(candidates.begin(), candidates.end());
    for (const Entry& candidate : candidates) {
      if (candidate > nearest.front()) break;
      team.watch.poll();
      const Entry solved{
          compare(query, *diagrams_[candidate.second], team, nearest.front().first * MARGIN),
          candidate.second};
      if (solved > nearest.front()) continue;
      std::pop_heap(nearest.begin(), nearest.end());
      nearest.back() = solved;
      std::push_heap(nearest.begin(), nearest.end());
    }
    std::sort(nearest.begin(), nearest.end());
    return nearest;
  }

  Diagrams diagrams_;
  Metric metric_;
  std::vector<Profile> profiles_;
};

}  // namespace pdgpu
