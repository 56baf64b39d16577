// The sinks within one radius of each source.
//
// Where most points need a partner, dozens of phases search from the same sources, whose balls hold
// few sinks. A list of them is then several times as quick as the tree, and has the same order.
#pragma once
#include <optional>

#include "host/bottleneck/cover.hpp"

namespace pdgpu {

class Neighbours {
 public:
  explicit Neighbours(Cover& cover) : cover_(cover), ball_(cover.metric, cover.radius) {}

  // From now on, each source's first search makes its list.
  void begin_listing() {
    if (whole_tree_) return;
    whole_tree_.emplace(cover_.sinks);
    whole_tree_->reset();
    lists_.assign(cover_.sources.size(), {0, UNLISTED});
  }

  // As LabelledTree::scan, in the cover's tree.
  template <class Visit>
  void scan(int source, int least, Visit visit) {
    const List list = whole_tree_ ? list_of(source) : List{0, TOO_MANY};
    if (list.count == TOO_MANY) {
      cover_.tree.scan(around(source), least, visit);
      return;
    }
    for (i64 k = list.first; k < list.first + list.count; ++k) {
      int& label = cover_.tree.label(sinks_[k]);
      if (label >= least && visit(sinks_[k], label)) return;
    }
  }

 private:
  // The tree, which passes over whole boxes of seen sinks, draws level at about the first.
  static constexpr int LONGEST_LIST = 192, SINKS_PER_SOURCE = 64;
  static constexpr int UNLISTED = -1, TOO_MANY = -2;

  struct List {
    i64 first;
    int count;
  };

  List list_of(int source) {
    List& list = lists_[source];
    if (list.count != UNLISTED) return list;
    list = {i64(sinks_.size()), TOO_MANY};
    if (list.first > i64(SINKS_PER_SOURCE) * cover_.sources.size()) return list;
    const bool too_many =
        whole_tree_->scan(around(source), LabelledTree::UNSEEN, [&](int sink, int&) {
          sinks_.push_back(sink);
          return i64(sinks_.size()) - list.first > LONGEST_LIST;
        });
    if (too_many)
      sinks_.resize(list.first);
    else
      list.count = int(sinks_.size() - list.first);
    return list;
  }

  const Ball& around(int source) {
    ball_.move_to(cover_.sources.points[source]);
    return ball_;
  }

  Cover& cover_;
  Ball ball_;
  std::optional<LabelledTree> whole_tree_;  // in which nothing is hidden
  std::vector<List> lists_;
  std::vector<int> sinks_;
};

}  // namespace pdgpu
