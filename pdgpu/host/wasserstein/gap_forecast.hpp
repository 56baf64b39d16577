// Whether a coarse level's answer is likely to prove `rtol`, when carried over to the finest.
//
// A level's error is what it costs to move the points to their cells, over the distance. The gap
// between its bounds is of second order in that, since each cell's moves cancel about its centroid.
// A try takes an eighth to a third of the exact answer's time.
#pragma once
#include <algorithm>
#include <cmath>

namespace pdgpu {

class GapForecast {
 public:
  explicit GapForecast(double rtol) : rtol_(rtol) {}

  bool is_promising(int depth, double error) const {
    if (depth > DEEPEST || tries_ == MOST_TRIES) return false;
    if (tries_) return FALL_MARGIN * last_gap_ * error <= rtol_ * last_error_;
    return (depth == 1 ? LAST_FACTOR : FACTOR) * error * error <= rtol_;
  }

  // The flow's excess over the level's own cost is at most two thirds of the gap, and is cheap.
  bool leaves_room(double excess) const { return 1.5 * excess <= rtol_; }

  void note_try(double error, double gap) {
    ++tries_;
    last_error_ = error;
    last_gap_ = gap;
  }

 private:
  // Gaps over squared errors, on seven pairs at orders 1 and 2. The last coarse level has larger
  // ones, and saves the least.
  static constexpr double FACTOR = 0.35, LAST_FACTOR = 1.2;
  static constexpr double FALL_MARGIN = 0.9;  // gaps fell at least so much faster than errors
  static constexpr int DEEPEST =
      3;  // it has a fortieth of the nodes, and takes far less than a try
  static constexpr int MOST_TRIES = 2;

  double rtol_;
  int tries_ = 0;
  double last_error_ = 0, last_gap_ = 0;
};

}  // namespace pdgpu
