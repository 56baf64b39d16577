// Sums of Gaussians between the points of two diagrams, and what the kernels on diagrams make of
// them.
//
// A thread adds its terms in the order of the points, with an exponential of our own, so every
// device gives the same bits.
#include "common.cuh"

constexpr int TARGET_GROUP = 8;  // a task's targets are filled up to a multiple of this

// exp(-x) for x >= 0, within three units in the last place. Beyond 600 it is 0, which keeps
// denormals out of the sums.
INLINE double exp_of_minus(double x) {
  constexpr double ROUNDER = 0x1.8p52;  // adding it leaves a whole number in the low bits
  constexpr double LOG2_E = 1.4426950408889634;
  constexpr double LN2_HIGH = 0x1.62e42feep-1, LN2_LOW = 0x1.a39ef35793c76p-33;
  const double clamped = lesser(x, 600.0);
  const double rounded = ROUNDER - clamped * LOG2_E;
  const double halvings = ROUNDER - rounded;
  const double r = (halvings * LN2_HIGH - clamped) + halvings * LN2_LOW;  // within ln(2) / 2

  // Taylor's series, in two halves that do not wait for each other.
  const double s = r * r;
  const double even =
      1.0 / 2 +
      s * (1.0 / 24 +
           s * (1.0 / 720 + s * (1.0 / 40320 + s * (1.0 / 3628800 + s * (1.0 / 479001600)))));
  const double odd =
      1.0 / 6 + s * (1.0 / 120 + s * (1.0 / 5040 + s * (1.0 / 362880 + s * (1.0 / 39916800))));
  const double power_of_two = double_of((i64)(((u64)bits_of(rounded) + 1023) << 52));
  const double value = (1 + (r + s * (even + r * odd))) * power_of_two;
  return x < 600 ? value : 0.0;
}

// One item a target, from `first`. Task k has the items from starts[k], and three places among the
// points: its first target, its first source, and the end of its sources.
KERNEL(sum_gaussians, i64 count, i64 first, i64 tasks, const i64* starts, const i64* places,
       const double* births, const double* deaths, const double* weights, double scale,
       double* sums) {
  FOR_EACH_GROUP(step, count, LANES) {
    const i64 item = first + step;
    i64 task = 0;
    for (i64 end = tasks; end - task > 1;) {
      const i64 middle = (task + end) / 2;
      if (starts[middle] <= item)
        task = middle;
      else
        end = middle;
    }
    const i64 target = places[3 * task] + item - starts[task];
    double sum[LANES] = {};
    for (i64 source = places[3 * task + 1]; source < places[3 * task + 2]; ++source) {
      VECTORISE
      for (int lane = 0; lane < LANES; ++lane) {
        const double across = (births[target + lane] - births[source]) * scale;
        const double up = (deaths[target + lane] - deaths[source]) * scale;
        sum[lane] += weights[source] * exp_of_minus(across * across + up * up);
      }
    }
    for (int lane = 0; lane < LANES; ++lane) sums[item + lane] = sum[lane];
  }
}

// One item a task: its sums, by the weights of its `sizes` targets.
KERNEL(inner_products, i64 count, const i64* starts, const i64* places, const i64* sizes,
       const double* weights, const double* sums, double* values) {
  FOR_EACH(task, count) {
    Sum total;
    for (i64 k = 0; k < sizes[task]; ++k)
      total.add(weights[places[3 * task] + k] * sums[starts[task] + k]);
    values[task] = total.value();
  }
}

// One item a pair, which has four tasks: at A's points and images from B's points, and from B's
// images; then the same at B's. `own` has a diagram's sums from its own points, and `length` later
// from its own images. One density is of A's points and B's images, and the other of the rest. The
// value is the squared distance between their roots, once each sums to 1.
KERNEL(fisher_chords, i64 count, const i64* starts, const i64* places, const i64* sizes,
       const double* own, i64 length, const double* sums, double* values) {
  FOR_EACH(pair, count) {
    double mass_a = 0, mass_b = 0, chord = 0;
    for (int pass = 0; pass < 2; ++pass) {
      for (int side = 0; side < 2; ++side) {
        const i64 task = 4 * pair + 2 * side;
        for (i64 k = 0; k < sizes[task]; ++k) {
          const i64 place = places[3 * task] + k;
          const double near = own[place] + sums[starts[task + 1] + k];
          const double far = own[length + place] + sums[starts[task] + k];
          const double a = side ? far : near, b = side ? near : far;
          if (pass == 0) {
            mass_a += a;
            mass_b += b;
          } else {
            const double gap = sqrt(a / mass_a) - sqrt(b / mass_b);
            chord += gap * gap;
          }
        }
      }
    }
    values[pair] = chord;
  }
}
