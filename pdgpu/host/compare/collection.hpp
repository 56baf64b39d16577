// Many comparisons at once, each thread taking whole pairs or whole queries.
#pragma once
#include "host/compare/comparison.hpp"
#include "host/compare/profile.hpp"

namespace pdgpu {

using Diagrams = std::vector<const Diagram*>;

// Runs body(item, team) for each item. Where items are fewer than threads, each gets several.
// A device serves the calling thread alone, so with one the items take turns.
template <class Body>
void share_out(i64 count, const Comparison& compare, Team& team, Body body) {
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

// Fills `out`, which is (rows, columns), wherever column - row is at least `offset`.
inline void compare_all(const Diagrams& rows, const Diagrams& columns, i64 offset,
                        const Comparison& compare, double* out, Team& team) {
  const i64 width = i64(columns.size());
  std::vector<i64> before{0};  // the pairs in earlier rows
  for (i64 row = 0; row < i64(rows.size()); ++row)
    before.push_back(before.back() + width - std::clamp<i64>(row + offset, 0, width));
  share_out(before.back(), compare, team, [&](i64 item, Team& own) {
    const i64 row = std::upper_bound(before.begin(), before.end(), item) - before.begin() - 1;
    const i64 column = width - (before[row + 1] - item);
    out[row * width + column] = compare(*rows[row], *columns[column], own);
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
    share_out(i64(queries.size()), compare, team, [&](i64 q, Team& own) {
      const auto nearest = search_one(*queries[q], k, compare, own);
      for (i64 rank = 0; rank < k; ++rank)
        std::tie(distances[q * k + rank], indices[q * k + rank]) = nearest[rank];
    });
  }

 private:
  using Entry = std::pair<double, i64>;
  static constexpr double MARGIN = 1 + 1e-9;  // more than the error of an exact solve

  std::vector<Entry> search_one(const Diagram& query, i64 k, const Comparison& compare,
                                Team& team) const {
    std::vector<Entry> candidates;
    std::vector<Entry> nearest(k, {INF, i64(diagrams_.size())});  // a heap, the worst on top
    const Profile profile(query, metric_, team);
    for (i64 i = 0; i < i64(diagrams_.size()); ++i) {
      team.watch.poll();
      const double finite = profile.bound(profiles_[i], metric_);
      candidates.emplace_back(
          joint_length(metric_, finite, essential_length(query, *diagrams_[i], metric_)) / MARGIN,
          i);
    }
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
