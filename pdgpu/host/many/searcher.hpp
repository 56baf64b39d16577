// Exact nearest-neighbour search, each thread taking whole queries.
#pragma once
#include "host/many/collection.hpp"
#include "host/many/profile.hpp"

namespace pdgpu {

// Candidates come in order of a lower bound, each solved only until it is proved too far.
class Searcher {
 public:
  Searcher(Diagrams diagrams, const Metric& metric, Team& team)
      : diagrams_(std::move(diagrams)), metric_(metric) {
    for (const Diagram* diagram : diagrams_) {
      team.watch.poll();
      profiles_.emplace_back(*diagram, metric, team);
    }
  }

  // `distances` and `indices` are (queries, k). Ties go to the lower index. `gpu_results` is
  // (queries, diagrams), or null.
  void search(const Diagrams& queries, i64 k, const Comparison& compare,
              const GpuResult* gpu_results, double* distances, i64* indices, Team& team) const {
    split_threads(i64(queries.size()), compare.device ? 1 : compare.most_at_once, team,
                  [&](i64 q, Team& own) {
                    const GpuResult* results =
                        gpu_results ? gpu_results + q * diagrams_.size() : nullptr;
                    const auto nearest = search_one(*queries[q], k, compare, results, own);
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
                                const GpuResult* gpu_results, Team& team) const {
    std::vector<double> bounds(diagrams_.size());
    lower_bounds(query, bounds.data(), team);
    std::vector<Entry> candidates;
    for (i64 i = 0; i < i64(bounds.size()); ++i) candidates.emplace_back(bounds[i], i);
    std::vector<Entry> nearest(k, {INF, i64(diagrams_.size())});  // a heap, the worst on top
    std::sort(candidates.begin(), candidates.end());
    for (const Entry& candidate : candidates) {
      if (candidate > nearest.front()) break;
      team.watch.poll();
      Hints hints;
      if (gpu_results) hints.gpu_result = gpu_results + candidate.second;
      const double cutoff = nearest.front().first * MARGIN;
      const Entry solved{compare.distance(query, *diagrams_[candidate.second], team, cutoff, hints),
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
