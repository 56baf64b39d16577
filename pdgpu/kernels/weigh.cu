// Bounds the weights in each box of a box tree from below, one level a launch, leaves first.
#include "box_tree.cuh"

// The points of a leaf or the boxes of a group, relative to the centre of the box that holds them.
// A point is a box of no size. Unused places repeat the last part.
template <int N>
struct Parts {
  double x[N], y[N], half_x[N], half_y[N], field[FIELDS][N];
};

template <class C, int N>
INLINE void bound_by_faces(const Parts<N>& parts, double* bound) {
  for (int face = 0; face < FIELDS; ++face) bound[face] = LARGEST;
  for (int k = 0; k < N; ++k) {
    double along[2] = {first_face<C>(parts.x[k], parts.y[k]),
                       second_face<C>(parts.x[k], parts.y[k])};
    double margin = 2 * EPSILON * (fabs(parts.x[k]) + fabs(parts.y[k]));
    for (int face = 0; face < FIELDS; ++face) {
      double value =
          parts.field[face][k] + (face & 1 ? -along[face / 2] : along[face / 2]) - margin;
      bound[face] = lesser(greater(value, -LARGEST), bound[face]);
    }
  }
}

// Any slope gives a valid bound; least squares gives a tight one where the weights are smooth.
template <int N>
INLINE void bound_by_plane(const Parts<N>& parts, double* bound) {
  double mean_x = 0, mean_y = 0, xx = 0, xy = 0, yy = 0, xw = 0, yw = 0;
  for (int k = 0; k < N; ++k) {
    mean_x += parts.x[k];
    mean_y += parts.y[k];
  }
  for (int k = 0; k < N; ++k) {
    double x = parts.x[k] - mean_x / N;
    double y = parts.y[k] - mean_y / N;
    double w = parts.field[OFFSET][k] - parts.field[OFFSET][0];
    xx += x * x;
    xy += x * y;
    yy += y * y;
    xw += x * w;
    yw += y * w;
  }
  double determinant = xx * yy - xy * xy, trace = xx + yy;
  bool collinear = !(determinant > 1e-10 * trace * trace);
  double slope_x = collinear ? xw / trace : (xw * yy - yw * xy) / determinant;
  double slope_y = collinear ? yw / trace : (yw * xx - xw * xy) / determinant;
  if (!(fabs(slope_x) + fabs(slope_y) < LARGEST)) slope_x = slope_y = 0;

  double least = LARGEST, offset = LARGEST;
  for (int k = 0; k < N; ++k) {
    double rise_x = slope_x * parts.x[k];
    double rise_y = slope_y * parts.y[k];
    double tilt = fabs(parts.field[SLOPE_X][k] - slope_x) * parts.half_x[k] +
                  fabs(parts.field[SLOPE_Y][k] - slope_y) * parts.half_y[k];
    double margin = 2 * EPSILON * (fabs(rise_x) + fabs(rise_y) + tilt);
    double value = parts.field[OFFSET][k] - rise_x - rise_y - tilt - margin;
    offset = lesser(greater(value, -LARGEST), offset);
    least = lesser(parts.field[LEAST][k], least);
  }
  bound[LEAST] = least;
  bound[OFFSET] = offset;
  bound[SLOPE_X] = slope_x;
  bound[SLOPE_Y] = slope_y;
}

struct WeighBox {
  i64 box, first_part, parts_used;
  const double *x, *y, *weights;  // of the points; null above the leaves
  const double* boxes;
  double* planes;

  INLINE double centre(i64 b, int low) const {
    return middle(boxes[slot(b, low)], boxes[slot(b, low + 1)]);
  }
  INLINE double half(i64 b, int low) const {
    return radius(boxes[slot(b, low)], boxes[slot(b, low + 1)]);
  }

  template <int N, class C>
  INLINE void weigh(const C& cost) const {
    Parts<N> parts;
    double centre_x = centre(box, X_LOW);
    double centre_y = centre(box, Y_LOW);
    for (int k = 0; k < N; ++k) {
      i64 part = first_part + lesser<i64>(k, parts_used - 1);
      bool point = N == LEAF;
      parts.x[k] = ((point ? x[part] : centre(part, X_LOW)) - centre_x) * cost.scale;
      parts.y[k] = ((point ? y[part] : centre(part, Y_LOW)) - centre_y) * cost.scale;
      parts.half_x[k] = point ? 0 : half(part, X_LOW) * cost.scale;
      parts.half_y[k] = point ? 0 : half(part, Y_LOW) * cost.scale;
      for (int f = 0; f < FIELDS; ++f)
        parts.field[f][k] = !point                         ? planes[slot(part, f)]
                            : C::POLYHEDRAL || f <= OFFSET ? weights[part]
                                                           : 0;
    }
    double bound[FIELDS];
    if (C::POLYHEDRAL)
      bound_by_faces<C>(parts, bound);
    else
      bound_by_plane(parts, bound);
    for (int f = 0; f < FIELDS; ++f) planes[slot(box, f)] = bound[f];
  }

  template <int N>
  INLINE void run(double order, double p, double scale) const {
    if (order == 1 && p == 1)
      weigh<N>(Cost<NORM_1, POWER_1>{order, p, scale});
    else if (order == 1 && p > LARGEST)
      weigh<N>(Cost<NORM_INF, POWER_1>{order, p, scale});
    else
      weigh<N>(Cost<NORM_ANY, POWER_ANY>{order, p, scale});
  }
};

// One item a leaf. `points` is (2, count * LEAF), and `weights` is LARGEST from `size` on.
KERNEL(weigh_leaves, i64 count, i64 first_box, i64 size, const double* points,
       const double* weights, const double* boxes, double order, double p, double scale,
       double* planes) {
  FOR_EACH(leaf, count) {
    i64 first = leaf * LEAF;
    WeighBox{first_box + leaf,      first,   size - first, points,
             points + count * LEAF, weights, boxes,        planes}
        .run<LEAF>(order, p, scale);
  }
}

// One item a box of a level above the leaves; the level below has `below` boxes.
KERNEL(weigh_boxes, i64 count, i64 first_box, i64 below, const double* boxes, double order,
       double p, double scale, double* planes) {
  FOR_EACH(i, count) {
    i64 box = first_box + i;
    WeighBox{box, (box + 1) * FAN, below - i * FAN, nullptr, nullptr, nullptr, boxes, planes}
        .run<FAN>(order, p, scale);
  }
}
