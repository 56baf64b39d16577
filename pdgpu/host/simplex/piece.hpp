// The pivot loop, on one connected piece of the spanning tree.
//
// A cycle closed by an arc within a piece stays within it, so pieces pivot independently, and
// their pivots are those that the whole tree would make.
#pragma once
#include "host/runtime/team.hpp"
#include "host/simplex/label_correcting.hpp"

namespace pdgpu {

struct Piece {
  struct Limits {
    double tolerance;  // a smaller violation is none
    i64 pivots;
    double deadline;
    double least_pivots_per_node;  // a sweep that makes fewer pivots than this for each node is the
                                   // last
  };

  enum State { OPTIMAL, GOOD_ENOUGH, UNFINISHED };

  Tree tree;  // the owner puts each node's rise in place of its potential
  Buffer<Candidate> arcs;
  i64 pivots = 0;

  // Leaves the work unfinished at a limit, or once fresh numbers and potentials would pay.
  State optimise(const Limits& limits, Watch& watch) {
    sum_down(tree.parent, tree.potential, errors_);
    tree.thread(int(tree.parent.size()));
    corrected_order_.clear();
    pivots = 0;
    for (int sweeps = 0; sweeps < MOST_SWEEPS; ++sweeps) {
      const i64 before = pivots;
      if (!sweep(limits, watch))
        return shifts_are_long() ? correct_labels(limits, watch) : UNFINISHED;
      if (pivots == before) return tree.in_doubt() ? UNFINISHED : OPTIMAL;
      if (double(pivots - before) < limits.least_pivots_per_node * double(tree.parent.size()))
        return GOOD_ENOUGH;
    }
    return correct_labels(limits, watch);
  }

  template <class Visit>
  void for_each_top_down(Visit visit) const {
    for (int v : corrected_order_) visit(v);
    if (!corrected_order_.empty()) return;
    visit(0);
    for (int v = tree.next[0]; v; v = tree.next[v]) visit(v);
  }

 private:
  static constexpr int BLOCK_ARCS = 64;       // 16 to 64 take the same time; more make long cycles
  static constexpr int PIVOTS_PER_BLOCK = 4;  // a cached block is cheap to search again
  static constexpr int STEPS_PER_ARC = 8;     // by then the walks have cost more than renumbering

  static constexpr int MOST_SWEEPS = 32;     // cost about as much as correcting the labels
  static constexpr int SCANS_PER_NODE = 30;  // chains take a few; many cycles suit block search
  static constexpr i64 LONG_SHIFT = 300;

  // Whether the mean pivot has shifted much of the tree, as it does on a chain.
  bool shifts_are_long() const {
    return tree.steps() > pivots * std::max(LONG_SHIFT, i64(tree.parent.size()) / 10);
  }

  State correct_labels(const Limits& limits, Watch& watch) {
    LabelCorrector corrector(tree, arcs, limits.tolerance);
    const i64 most_scans = SCANS_PER_NODE * i64(tree.parent.size());
    for (i64 step = 1; !corrector.optimal() && corrector.scans < most_scans; ++step) {
      if (pivots + corrector.pivots == limits.pivots) break;
      corrector.step();
      if (step % 256) continue;
      watch.poll();
      if (now() > limits.deadline) break;
    }
    pivots += corrector.pivots;
    corrected_order_ = corrector.top_down();
    return corrector.optimal() ? OPTIMAL : UNFINISHED;
  }

  // Block search: the most violated arcs of each block enter. Returns false at a limit.
  bool sweep(const Limits& limits, Watch& watch) {
    const i64 count = i64(arcs.size());
    for (i64 begin = 0; begin < count; begin += BLOCK_ARCS) {
      watch.poll_at(begin + BLOCK_ARCS - 1);
      for (int made = 0; made < PIVOTS_PER_BLOCK;) {
        Candidate* entering = most_violated(
            &arcs[begin], int(std::min<i64>(count - begin, BLOCK_ARCS)), limits.tolerance);
        if (!entering) break;
        if (pivots == limits.pivots || tree.steps() > STEPS_PER_ARC * count + 100000) return false;
        if (!tree.pivot(*entering)) {
          entering->cost = LARGEST;
          continue;
        }
        ++made;
        if (++pivots % 256 == 0) {
          watch.poll();
          if (now() > limits.deadline) return false;
        }
      }
    }
    return true;
  }

  // Positive doubles order as their bits do. With the place in the last bits, one integer maximum
  // finds it with no branch.
  Candidate* most_violated(Candidate* block, int size, double tolerance) const {
    i64 best = 0;
    for (i64 k = 0; k < size; ++k)
      best = std::max(best, (bits_of(tree.violation(block[k])) & -BLOCK_ARCS) | k);
    Candidate* arc = block + best % BLOCK_ARCS;
    return tree.violation(*arc) > tolerance ? arc : nullptr;
  }

  Buffer<double> errors_;
  std::vector<int> corrected_order_;  // empty while the tree's thread holds
};

}  // namespace pdgpu
