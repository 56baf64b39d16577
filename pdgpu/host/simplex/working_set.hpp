// The few arcs that the simplex may pivot on, by tail.
#pragma once
#include <utility>

#include "host/runtime/buffer.hpp"
#include "host/runtime/parallel.hpp"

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
    i64 size() const { return last - first; }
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

  // Adds each arc that it lacks, at price(tail, head). A crowded set first loses its slackest arcs.
  // Returns how many were new.
  template <class Price>
  i64 add(const Buffer<Arc>& arcs, Price price, const double* potential, double tolerance,
          Team& team) {
    const double max_slack = slack_to_keep(potential, tolerance);
    Buffer<Arc> by_block(arcs.size());
    const std::vector<i64> first = group_by_block(arcs, by_block, team);
    std::atomic<i64> added{0};
    team.for_each(i64(blocks_.size()), [&](i64 b, int) {
      const Arc* fresh = by_block.data();
      added += rewrite(
          int(b), {fresh + first[b], fresh + first[b + 1]}, price,
          [&](int tail, const Entry& arc) { return slack(tail, arc, potential) <= max_slack; });
    });
    return added;
  }

 private:
  static constexpr int BLOCK_NODES = 1024;  // nodes whose arcs one thread rewrites together
  static constexpr int LOOK_BACK = 12;      // arcs of a row that a new one is compared with
  static constexpr i64 SORTING_SPANS = 64;
  static constexpr double KEPT = 4, CROWDED = 6;  // arcs a node; keeping 3 to 6 takes the same time

  // A stable counting sort. Returns where each block's arcs begin.
  std::vector<i64> group_by_block(const Buffer<Arc>& arcs, Buffer<Arc>& sorted, Team& team) const {
    const i64 count = i64(arcs.size());
    const i64 blocks = i64(blocks_.size());
    const i64 span = std::max(count / SORTING_SPANS + 1, 4 * SPAN);
    const i64 spans = (count + span - 1) / span;
    std::vector<i64> next(spans * blocks, 0);
    team.for_spans(count, span, [&](i64 begin, i64 end) {
      i64* tally = &next[begin / span * blocks];
      for (i64 a = begin; a < end; ++a) ++tally[arcs[a].tail / BLOCK_NODES];
    });
    std::vector<i64> first(blocks + 1, 0);
    for (i64 b = 0, sum = 0; b < blocks; ++b) {
      for (i64 s = 0; s < spans; ++s) sum += std::exchange(next[s * blocks + b], sum);
      first[b + 1] = sum;
    }
    team.for_spans(count, span, [&](i64 begin, i64 end) {
      i64* place = &next[begin / span * blocks];
      for (i64 a = begin; a < end; ++a) sorted[place[arcs[a].tail / BLOCK_NODES]++] = arcs[a];
    });
    return first;
  }

  template <class Price, class Keep>
  i64 rewrite(int index, std::pair<const Arc*, const Arc*> fresh, Price price, Keep keep) {
    const int base = index * BLOCK_NODES;
    u32 first[BLOCK_NODES + 2] = {};
    Buffer<int> heads(fresh.second - fresh.first);
    for (const Arc* arc = fresh.first; arc < fresh.second; ++arc) ++first[arc->tail - base + 2];
    std::partial_sum(std::begin(first), std::end(first), first);
    for (const Arc* arc = fresh.first; arc < fresh.second; ++arc)
      heads[first[arc->tail - base + 1]++] = arc->head;

    const Buffer<Entry>& old = blocks_[index];
    Buffer<Entry> block(old.size() + heads.size());
    Entry* out = block.data();
    i64 added = 0;
    u32 at = 0;
    for (int v = base; v < std::min(nodes_, base + BLOCK_NODES); ++v) {
      Entry* row = out;
      for (; at < end_[v]; ++at) {
        *out = old[at];
        out += keep(v, old[at]);
      }
      for (u32 k = first[v - base]; k < first[v - base + 1]; ++k) {
        bool repeat = false;  // one that is missed is harmless
        for (const Entry* e = out - std::min<i64>(out - row, LOOK_BACK); e < out; ++e)
          repeat |= e->head == heads[k];
        if (repeat) continue;
        *out++ = {heads[k], price(v, heads[k])};
        ++added;
      }
      if (out - row > 2 * LOOK_BACK) out = without_repeats(row, out);
      end_[v] = u32(out - block.data());
    }
    block.resize(out - block.data());
    blocks_[index].swap(block);
    return added;
  }

  // Tight arcs are never dropped, so their repeats would pile up round after round.
  static Entry* without_repeats(Entry* first, Entry* last) {
    std::sort(first, last, [](const Entry& a, const Entry& b) { return a.head < b.head; });
    return std::unique(first, last,
                       [](const Entry& a, const Entry& b) { return a.head == b.head; });
  }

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
  std::vector<Buffer<Entry>> blocks_;
  std::vector<u32> end_;  // of each node's arcs on its block
};

}  // namespace pdgpu
