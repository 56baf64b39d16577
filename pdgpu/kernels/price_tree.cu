// The all-pairs pricer: for each query, the targets with the least cost + weight below a limit.
// Queries come in spatial order, so neighbouring threads walk the same boxes.
#include "box_tree.cuh"
#include "shortlist.cuh"

// The CUDA backend leaves the locations out of a kernel that will meet none.
#if defined(ONLY_COST) && !defined(WITH_LOCATIONS)
constexpr bool LOCATED = false;
#else
constexpr bool LOCATED = true;
#endif

// Three blocks to a multiprocessor hide its waits on memory, and leave 80 registers a thread.
// Costs that may call `pow` would spill in so few, and so would locations.
#ifdef ONLY_COST
constexpr int BLOCKS = LOCATED ? 1 : ONLY_COST::CALLS_POW ? 2 : 3;
#undef LAUNCH_BOUNDS
#define LAUNCH_BOUNDS __launch_bounds__(BLOCK, BLOCKS)
#endif

// A lower bound on cost + weight over one box. A NaN from an overflow falls back on a weaker one.
template <class C>
INLINE double bound_box(const C& cost, double x, double y, const double* box, const double* plane) {
  double x_low = box[X_LOW * FAN];
  double x_high = box[X_HIGH * FAN];
  double y_low = box[Y_LOW * FAN];
  double y_high = box[Y_HIGH * FAN];
  double dx = (middle(x_low, x_high) - x) * cost.scale;
  double dy = (middle(y_low, y_high) - y) * cost.scale;
  if (C::POLYHEDRAL) {
    double u = first_face<C>(dx, dy);
    double v = second_face<C>(dx, dy);
    double most = greater(greater(plane[0] + u, plane[FAN] - u),
                          greater(plane[2 * FAN] + v, plane[3 * FAN] - v));
    return greater(most - cost.rounding() * (fabs(dx) + fabs(dy)), -LARGEST);
  }
  double gap_x = greater(greater(x_low - x, x - x_high), 0.0);
  double gap_y = greater(greater(y_low - y, y - y_high), 0.0);
  double by_gap = cost(gap_x, gap_y) + plane[LEAST * FAN];

  Tangent t = cost.tangent(dx, dy);
  double half_x = radius(x_low, x_high) * cost.scale;
  double half_y = radius(y_low, y_high) * cost.scale;
  double tilt =
      fabs(t.x + plane[SLOPE_X * FAN]) * half_x + fabs(t.y + plane[SLOPE_Y * FAN]) * half_y;
  double margin = cost.rounding() * (t.value + tilt + fabs(t.x) * half_x + fabs(t.y) * half_y);
  return greater(t.value + plane[OFFSET * FAN] - tilt - margin, by_gap);
}

// The locations of a query, of the targets and of their boxes. Most problems have none.
struct LocationSearch {
  int axes;
  double scale;
  const double *query, *targets, *boxes;
  i64 query_stride, target_stride;

  // Returns a bit for each value that is then still below the limit.
  template <int COUNT, class C>
  INLINE u64 add(const C& cost, const double* squares, double* value, double limit) const {
    u64 below = 0;
    VECTORISE
    for (i64 k = 0; k < COUNT; ++k) {
      value[k] += cost.of_squares(squares[k]);
      below |= (u64)(value[k] < limit) << k;
    }
    return below;
  }

  // Adds to the values of a leaf's points what it costs to reach their locations.
  template <class C>
  INLINE u64 add_to_leaf(const C& cost, i64 first, double* value, double limit) const {
    double squares[LEAF] = {};
    for (int axis = 0; axis < axes; ++axis) {
      const double from = query[axis * query_stride];
      const double* to = targets + axis * target_stride + first;
      VECTORISE
      for (i64 k = 0; k < LEAF; ++k) squares[k] += squared((to[k] - from) * scale);
    }
    return add<LEAF>(cost, squares, value, limit);
  }

  // Adds to the bounds of a group's boxes the least that it costs to reach them.
  template <class C>
  INLINE u64 add_to_group(const C& cost, i64 group, double* bound, double limit) const {
    double squares[FAN] = {};
    for (int axis = 0; axis < axes; ++axis) {
      const double from = query[axis * query_stride];
      const double* low = boxes + location_slot(group * FAN, axes, axis);
      VECTORISE
      for (i64 lane = 0; lane < FAN; ++lane) {
        const double gap = greater(greater(low[lane] - from, from - low[FAN + lane]), 0.0);
        squares[lane] += squared(gap * scale);
      }
    }
    return add<FAN>(cost, squares, bound, limit);
  }
};

struct TreeSearch {
  double x, y;
  i64 first_leaf_box, start_leaf;
  int climbs;
  const double *target_x, *target_y, *weights, *boxes, *planes;
  LocationSearch locations;
  Shortlist& best;

  template <class C>
  INLINE void scan_leaf(const C& cost, i64 first) const {
    double value[LEAF];
    u64 below = 0;
    VECTORISE
    for (i64 k = 0; k < LEAF; ++k) {
      value[k] = cost(target_x[first + k] - x, target_y[first + k] - y) + weights[first + k];
      below |= (u64)(value[k] < best.limit) << k;
    }
    if (LOCATED && locations.axes) below = locations.add_to_leaf(cost, first, value, best.limit);
    for (; below; below &= below - 1) {
      int k = lowest_bit((u32)below);
      if (value[k] < best.limit) best.insert(value[k], (i32)(first + k));
    }
  }

  // Searches below the boxes of a group but `skipped`: depth first, the most promising sibling
  // first. Each level leaves at most FAN boxes waiting.
  template <class C>
  INLINE void descend(const C& cost, i64 group, u64 skipped) const {
    i32 waiting[FAN * MAX_LEVELS];
    double waiting_bound[FAN * MAX_LEVELS];
    for (int top = 0;; skipped = 0) {
      double bound[FAN];
      u64 below = 0;
      VECTORISE
      for (i64 lane = 0; lane < FAN; ++lane) {
        const i64 at = group * FIELDS * FAN + lane;
        bound[lane] = bound_box(cost, x, y, boxes + at, planes + at);
        const bool occupied = boxes[at + X_LOW * FAN] <= boxes[at + X_HIGH * FAN];
        below |= (u64)(occupied & (bound[lane] < best.limit)) << lane;
      }
      if (LOCATED && locations.axes)
        below &= locations.add_to_group(cost, group, bound, best.limit);
      below &= ~skipped;
      for (int bottom = top; below; below &= below - 1) {
        const int lane = lowest_bit((u32)below);
        int k = top++;
        for (; k > bottom && waiting_bound[k - 1] < bound[lane]; --k) {
          waiting[k] = waiting[k - 1];
          waiting_bound[k] = waiting_bound[k - 1];
        }
        waiting[k] = (i32)(group * FAN + lane);
        waiting_bound[k] = bound[lane];
      }
      for (group = 0; !group;) {
        if (!top--) return;
        if (!(waiting_bound[top] < best.limit)) continue;
        if (waiting[top] < first_leaf_box)
          group = waiting[top] + 1;
        else
          scan_leaf(cost, (waiting[top] - first_leaf_box) * LEAF);
      }
    }
  }

  // Starts at a leaf and widens, so that the limit is tight before the far boxes are tested.
  template <class C>
  INLINE void operator()(const C& cost) const {
    i64 box = start_leaf < 0 ? 0 : first_leaf_box + start_leaf;
    if (start_leaf >= 0) scan_leaf(cost, start_leaf * LEAF);
    if (climbs == 1 && best.size == best.capacity) return;
    for (int climb = 0; box >= 0 && climb < climbs; ++climb) {
      descend(cost, box / FAN, start_leaf < 0 ? 0 : (u64)1 << box % FAN);
      box = box / FAN - 1;
    }
  }
};

// Item i is the query at place asked[i]. It searches leaf starts[i] and `climbs` levels above it;
// with MAX_LEVELS, or from the start -1, that is the whole tree. `queries` is
// (2 + axes, query_stride), and `targets` (2 + axes, target_stride).
KERNEL(price_tree, i64 count, const i32* asked, const double* limits, const i32* starts,
       const double* queries, i64 query_stride, const double* targets, i64 target_stride,
       const double* weights, const double* boxes, const double* planes, i64 first_leaf_box,
       const double* location_boxes, i32 axes, double location_scale, double order, double p,
       double scale, i32 climbs, i32 capacity, i32* found) {
  FOR_EACH(i, count) {
    Shortlist best(capacity, limits[i]);
    const double* query = queries + asked[i];
    const LocationSearch locations{axes,
                                   location_scale,
                                   axes ? query + 2 * query_stride : nullptr,
                                   targets + 2 * target_stride,
                                   location_boxes,
                                   query_stride,
                                   target_stride};
    with_cost(order, p, scale,
              TreeSearch{query[0], query[query_stride], first_leaf_box, starts[i], climbs, targets,
                         targets + target_stride, weights, boxes, planes, locations, best});
    best.report(found, count, i);
  }
}
