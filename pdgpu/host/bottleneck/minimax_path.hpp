// The augmenting path from one source whose longest move is shortest. The radius grows only when
// the search is stuck, so the last few of these end at exactly the least radius.
#pragma once
#include <queue>
#include <tuple>

#include "host/bottleneck/phases.hpp"

namespace pdgpu {

class MinimaxPath {
 public:
  // No move longer than `most` is needed.
  MinimaxPath(Cover& cover, double most, Meter& meter)
      : cover_(cover),
        most_(most),
        meter_(meter),
        ball_(cover.metric, cover.radius),
        reached_(cover.sources.size(), false) {}

  // Returns whether the radius grew. Then no shorter one satisfies the violator.
  bool augment_from(int start) {
    const double before = cover_.radius;
    reach(start, -1);
    while (!explore()) widen();
    meter_.note_path();
    return cover_.radius > before;
  }

  HallViolator violator() {
    seen_.sources.resize(stuck_sources_);
    seen_.sinks.resize(stuck_sinks_);
    return std::move(seen_);
  }

 private:
  // The shortest move from a source that the search has not made: its length, the source, and the
  // sink, or -1 for the diagonal.
  using Move = std::tuple<double, int, int>;

  void reach(int source, int link) {
    if (reached_[source]) return;
    reached_[source] = true;
    cover_.reached_by[source] = link;
    seen_.sources.push_back(source);
    waiting_.push_back(source);
  }

  // Takes every move within the radius. Returns whether one has ended a path.
  bool explore() {
    ball_.resize(cover_.radius);
    for (size_t k = 0; k < waiting_.size(); ++k) {
      const int source = waiting_[k];
      if (cover_.sources.heights[source] <= cover_.radius) {
        cover_.augment(source, -1);
        return true;
      }
      meter_.note_search();
      ball_.move_to(cover_.sources.points[source]);
      if (cover_.tree.scan(ball_, LabelledTree::UNSEEN,
                           [&](int sink, int& label) { return visit(source, sink, label); }))
        return true;
    }
    return false;
  }

  bool visit(int source, int sink, int& label) {
    if (cover_.spare[sink]) {
      cover_.augment(source, sink);
      return true;
    }
    label = LabelledTree::HIDDEN;
    cover_.found_by[sink] = source;
    seen_.sinks.push_back(sink);
    for (int k = cover_.first_link[sink]; k >= 0; k = cover_.next_link[k])
      reach(cover_.links[k].source, k);
    return false;
  }

  // Raises the radius to the shortest move that is left.
  void widen() {
    for (int source : waiting_) queue_move(source);
    for (;;) {
      const auto [length, source, sink] = moves_.top();
      moves_.pop();
      if (sink >= 0 && cover_.tree.label(sink) == LabelledTree::HIDDEN) {
        queue_move(source);
        continue;
      }
      if (length > cover_.radius) {
        cover_.radius = length;
        stuck_sources_ = seen_.sources.size();
        stuck_sinks_ = seen_.sinks.size();
      }
      waiting_.assign(1, source);
      return;
    }
  }

  void queue_move(int source) {
    meter_.note_search();
    const double height = cover_.sources.heights[source];
    ball_.move_to(cover_.sources.points[source]);
    ball_.resize(std::min(height, most_));
    const int sink = cover_.tree.nearest(ball_);
    moves_.emplace(sink < 0 ? height : ball_.radius(), source, sink);
  }

  Cover& cover_;
  double most_;
  Meter& meter_;
  Ball ball_;
  std::vector<bool> reached_;
  std::vector<int> waiting_;  // sources that have no move in the queue
  std::priority_queue<Move, std::vector<Move>, std::greater<>> moves_;
  HallViolator seen_;
  size_t stuck_sources_ = 0, stuck_sinks_ = 0;  // how much had been seen when the radius last grew
};

}  // namespace pdgpu
