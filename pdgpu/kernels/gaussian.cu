// Sums of Gaussians between the points of two diagrams, and what the kernels on diagrams make of
// them.
//
// A thread adds its terms in the order of the points, so every device gives the same bits.
#include "exponential.cuh"

constexpr int TARGET_GROUP = 8;  // a task's targets are filled up to a multiple of this

// A Gaussian counts as 0 from this exponent on, where even its root is lost in rounding.
constexpr double LAST_EXPONENT = 80;
constexpr double REACH_ALONG = 6.4;  // scaled middles this far apart have a greater exponent
constexpr int FEW_SOURCES = 48;      // which repay no search

struct Sources {
  i64 begin, end;
};

// The first of the sources whose middle is above `middle`.
INLINE i64 first_above(const double* middles, Sources among, double middle) {
  while (among.begin < among.end) {
    const i64 half = (among.begin + among.end) / 2;
    if (middles[half] > middle)
      among.end = half;
    else
      among.begin = half + 1;
  }
  return among.begin;
}

// Leaves out sources that add 0 at each of a thread's targets. The sources' middles rise.
INLINE Sources within_reach(const double* middles, Sources all, i64 target, double scale) {
  if (all.end - all.begin <= FEW_SOURCES) return all;
  double low = middles[target], high = low;
  for (int lane = 1; lane < LANES; ++lane) {
    low = lesser(low, middles[target + lane]);
    high = greater(high, middles[target + lane]);
  }
  const double rounding = greater(fabs(low), fabs(high)) * 0x1p-50;
  const double reach = REACH_ALONG / scale + rounding;
  return {first_above(middles, all, low - reach), first_above(middles, all, high + reach)};
}

// What a source adds to the sums at a thread's targets. Where it is `MIRRORED`, its mirror image's
// Gaussian is taken away as a factor, so that nothing cancels.
template <bool MIRRORED>
INLINE void add_source(const double* births, const double* deaths, double weight, i64 source,
                       i64 target, double scale, double* sum) {
  const double height = 2 * ((deaths[source] - births[source]) * scale);
  VECTORISE
  for (int lane = 0; lane < LANES; ++lane) {
    const double birth = births[target + lane], death = deaths[target + lane];
    const double across = (birth - births[source]) * scale;
    const double up = (death - deaths[source]) * scale;
    const double exponent = across * across + up * up;
    double term = weight * exp_of_minus(exponent, LAST_EXPONENT);
    if (MIRRORED) term *= one_less_exp_of_minus(height * ((death - birth) * scale));
    sum[lane] += term;
  }
}

// One item a target, from `first`. Task k has the items from starts[k], and three places among the
// points: its first target, its first source, and the end of its sources. A point's middle is
// halfway from its birth to its death.
KERNEL(sum_gaussians, i64 count, i64 first, i64 tasks, const i64* starts, const i64* places,
       const double* births, const double* deaths, const double* middles, const double* weights,
       double scale, i32 mirrored, double* sums) {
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
    const Sources all = {places[3 * task + 1], places[3 * task + 2]};
    const Sources sources = within_reach(middles, all, target, scale);
    for (i64 source = sources.begin; source < sources.end; ++source) {
      if (mirrored)
        add_source<true>(births, deaths, weights[source], source, target, scale, sum);
      else
        add_source<false>(births, deaths, weights[source], source, target, scale, sum);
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
