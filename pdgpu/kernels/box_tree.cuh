// The layout of the tree that the all-pairs pricer searches.
//
// Points lie in leaves of LEAF, and boxes in groups of FAN siblings. Groups are numbered as a heap:
// box b = FAN * g + lane opens group b + 1, and the boxes of the last level open the leaves, in
// order. A group stores each field for all its lanes together, so one vector holds a field.
// A box that holds nothing has NaN for its sides, and must never be opened.
#pragma once
#include "metric.cuh"

constexpr int LEAF = 16;
constexpr int FAN = 8;
constexpr int FIELDS = 4;
constexpr int MAX_LEVELS = 9;  // LEAF * FAN ** 9 = 2 ** 31 points

enum BoxField { X_LOW, X_HIGH, Y_LOW, Y_HIGH };

// Every weight in a box is at least LEAST, and at least OFFSET + SLOPE . (point - centre).
// Under a polyhedral cost the fields hold instead, for each of its four faces, the least of
// weight + face . (point - centre).
enum PlaneField { LEAST, OFFSET, SLOPE_X, SLOPE_Y };

INLINE i64 slot(i64 box, int field) { return (box / FAN * FIELDS + field) * FAN + box % FAN; }

// The sides of a box along the axes of the locations are laid out likewise: a low and a high field
// for each axis.
INLINE i64 location_slot(i64 box, int axes, int axis) {
  return (box / FAN * axes + axis) * 2 * FAN + box % FAN;
}

INLINE double middle(double low, double high) { return 0.5 * low + 0.5 * high; }

INLINE double radius(double low, double high) {
  return greater(high - middle(low, high), middle(low, high) - low);
}

// Two of the four faces of a polyhedral cost; the others are their negatives.
template <class C>
INLINE double first_face(double x, double y) {
  return C::TAXICAB ? x + y : x;
}
template <class C>
INLINE double second_face(double x, double y) {
  return C::TAXICAB ? x - y : y;
}
