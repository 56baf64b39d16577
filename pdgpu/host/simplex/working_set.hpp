// The few arcs that the simplex may pivot on, by tail.
#pragma once
#include <numeric>

#include "host/runtime/team.hpp"

namespace pdgpu {

struct Arc {
  int tail, head;
};

class WorkingSet {
 public:
  struct Entry {
    int head;
    double cost;
  } __attribute__((packed, aligned(4)));

  struct Row {
    Entry *first, *last;
    Entry* begin() const { return first; }
    Entry* end() const { return last; }
  };

  explicit WorkingSet(int nodes)
      : nodes_(nodes), blocks_((nodes + BLOCK_NODES - 1) / BLOCK_NODES), end_(nodes, 0) {}

  Row operator[](int tail) {
    Entry* entries = blocks_[tail / BLOCK_NODES].data();
    return {entries + (tail % BLOCK_NODES ? end_[tail - 1] : 0), entries + end_[tail]};
  }

  i64 size() const {
    i64 total = 0;
    for (auto& block : blocks_) total += i64(block.size());
    return total;
  }

  // Adds each arc at cost_of(its index). A crowded set first loses its slackest arcs.
  template <class CostOf>
  void add(const std::vector<Arc>& arcs, CostOf cost_of, const double* potential, double tolerance,
           Team& team) {
    const double max_slack = slack_to_keep(potential, tolerance);
    std::vector<u32> first(nodes_ + 2, 0);
    std::vector<u32> by_tail(arcs.size());
    for (const Arc& arc : arcs) ++first[arc.tail + 2];
    std::partial_sum(first.begin(), first.end(), first.begin());
    for (size_t a = 0; a < arcs.size(); ++a) {
      team.watch.poll_at(a);
      by_tail[first[arcs[a].tail + 1]++] = u32(a);
    }

    team.for_spans(nodes_, BLOCK_NODES, [&](int begin, int end) {
      const std::vector<Entry>& old = blocks_[begin / BLOCK_NODES];
      std::vector<Entry> block(old.size() + first[end] - first[begin]);
      Entry* out = block.data();
      u32 at = 0;
      for (int v = begin; v < end; ++v) {
        for (; at < end_[v]; ++at) {
          *out = old[at];
          out += slack(v, old[at], potential) <= max_slack;
        }
        const Entry* fresh = out;
        for (u32 k = first[v]; k < first[v + 1]; ++k) {
          const int head = arcs[by_tail[k]].head;
          bool repeat = false;
          for (const Entry* e = fresh; e < out && e - fresh < LOOK_BACK; ++e)
            repeat |= e->head == head;
          if (!repeat) *out++ = {head, cost_of(by_tail[k])};
        }
        end_[v] = u32(out - block.data());
      }
      block.resize(out - block.data());
      blocks_[begin / BLOCK_NODES].swap(block);
    });
  }

 private:
  static constexpr int BLOCK_NODES = 1024;  // nodes whose arcs one thread rewrites together
  static constexpr int LOOK_BACK = 4;  // both ends often offer one arc; a missed repeat is harmless
  static constexpr double KEPT = 4, CROWDED = 6;  // arcs a node; keeping 3 to 6 takes the same time

  static double slack(int tail, const Entry& arc, const double* potential) {
    return arc.cost - potential[tail] + potential[arc.head];
  }

  double slack_to_keep(const double* potential, double tolerance) {
    const double arcs = double(size());
    if (arcs <= CROWDED * nodes_) return LARGEST;
    std::vector<double> sample;
    for (int v = 0; v < nodes_; v += 7 + nodes_ / 512)
      for (const Entry& arc : (*this)[v]) sample.push_back(slack(v, arc, potential));
    if (sample.empty()) return LARGEST;
    auto cut = sample.begin() + i64(double(sample.size()) * KEPT * nodes_ / arcs);
    std::nth_element(sample.begin(), cut, sample.end());
    return std::max(*cut, tolerance);
  }

  int nodes_;
  std::vector<std::vector<Entry>> blocks_;
  std::vector<u32> end_;  // of each node's arcs on its block
};

}  // namespace pdgpu
