// The largest cover at one radius, by Dinic's phases of many augmenting paths. Sinks come from the
// tree, where each is labelled with the layer that found it (after Efrat, Itai and Katz).
#pragma once
#include "host/bottleneck/neighbours.hpp"
#include "host/bottleneck/sweeps.hpp"

namespace pdgpu {

class Phases {
 public:
  Phases(Cover& cover, Sweeps& sweeps, Meter& meter)
      : cover_(cover), sweeps_(sweeps), meter_(meter), neighbours_(cover) {}

  // Unless the budget or the phases are spent, either no source is left in need, or `seen` violates
  // Hall's condition.
  void run(int most_phases = std::numeric_limits<int>::max()) {
    if (cover_.links.empty()) match_greedily();
    sweeps_.repeat(cover_, meter_);
    for (cover_.prepare_search(); !cover_.needy.empty() && !meter_.budget.spent();
         cover_.prepare_search()) {
      if (phases_ == most_phases) return;
      ++meter_.stats.rounds;
      if (++phases_ > UNLISTED_PHASES) neighbours_.begin_listing();
      if (!label_layers()) return;
      for (int source : cover_.needy)
        while (cover_.need[source] && !meter_.budget.spent() && augment_from(source))
          meter_.note_path();
      if (phases_ == UNSWEPT_PHASES) sweeps_.try_once(cover_, meter_);
    }
  }

  int count() const { return phases_; }

  HallViolator seen;

 private:
  static constexpr int NO_LAYER = -1;
  static constexpr int SURPLUS = 2;  // spare sinks for each unit of need, at which layers stop
  static constexpr int UNLISTED_PHASES = 2;  // most radii need no more, and so repay no lists
  static constexpr int UNSWEPT_PHASES = 4;   // nor the sweeps, which cost about as much

  // The first phase needs no layers. Sources and sinks both come in spatial order, so taking the
  // first sink in reach strands few.
  void match_greedily() {
    cover_.tree.reset();
    for (int source : cover_.needy) {
      if (meter_.budget.spent()) return;
      cover_.reached_by[source] = -1;
      scan(source, LabelledTree::UNSEEN, [&](int sink, int& label) {
        cover_.augment(source, sink);
        meter_.note_path();
        if (!cover_.spare[sink]) label = LabelledTree::HIDDEN;
        return !cover_.need[source] || meter_.budget.spent();
      });
    }
  }

  // Breadth first from the sources in need. Returns whether any sink with room was found.
  bool label_layers() {
    layer_.assign(cover_.sources.size(), NO_LAYER);
    seen.sources = cover_.needy;
    seen.sinks.clear();
    for (int source : seen.sources) layer_[source] = 0;
    const i64 enough = SURPLUS * cover_.deficit();
    i64 spare = 0;
    size_t next_source = 0, next_sink = 0;
    for (int layer = 0; next_source < seen.sources.size(); ++layer) {
      for (; next_source < seen.sources.size(); ++next_source)
        spare += label_sinks(seen.sources[next_source], layer);
      if (spare >= enough) break;
      for (; next_sink < seen.sinks.size(); ++next_sink)
        label_partners(seen.sinks[next_sink], layer + 1);
    }
    return spare;
  }

  i64 label_sinks(int source, int layer) {
    i64 spare = 0;
    scan(source, LabelledTree::UNSEEN, [&](int sink, int& label) {
      label = layer;
      seen.sinks.push_back(sink);
      spare += cover_.spare[sink];
      return false;
    });
    return spare;
  }

  void label_partners(int sink, int layer) {
    for (int k = cover_.first_link[sink]; k >= 0; k = cover_.next_link[k]) {
      const int source = cover_.links[k].source;
      if (layer_[source] != NO_LAYER) continue;
      layer_[source] = layer;
      seen.sources.push_back(source);
    }
  }

  // Depth first through the layers. What leads nowhere is left out for the rest of the phase.
  bool augment_from(int start) {
    cover_.reached_by[start] = -1;
    for (int source = start;;) {
      const int sink = next_sink(source);
      if (sink >= 0 && cover_.spare[sink]) {
        cover_.augment(source, sink);
        return true;
      }
      if (sink >= 0) {
        cover_.found_by[sink] = source;
        source = cover_.links[cover_.first_link[sink]].source;
        cover_.reached_by[source] = cover_.first_link[sink];
        continue;
      }
      layer_[source] = NO_LAYER;
      if (source == start) return false;
      source = cover_.found_by[cover_.links[cover_.reached_by[source]].sink];
    }
  }

  // A sink of the source's layer that has room, or whose first link leads on; or -1. No sink of a
  // later layer is in the ball.
  int next_sink(int source) {
    const int layer = layer_[source];
    auto leads_on = [&](const Link& link) {
      return link.amount && layer_[link.source] == layer + 1;
    };
    int found = -1;
    scan(source, layer, [&](int sink, int& label) {
      int& k = cover_.first_link[sink];
      while (k >= 0 && !leads_on(cover_.links[k])) k = cover_.next_link[k];
      if (k >= 0 || cover_.spare[sink])
        found = sink;
      else
        label = LabelledTree::HIDDEN;
      return found >= 0;
    });
    return found;
  }

  template <class Visit>
  void scan(int source, int least, Visit visit) {
    meter_.note_search();
    neighbours_.scan(source, least, visit);
  }

  Cover& cover_;
  Sweeps& sweeps_;
  Meter& meter_;
  Neighbours neighbours_;
  int phases_ = 0;
  std::vector<int> layer_;  // of each source
};

}  // namespace pdgpu
