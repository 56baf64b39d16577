// The problem of kernels/dense_problem.cuh on the CPU, where all its costs fit in the cache.
#pragma once
#include "host/geometry/sites.hpp"
#include "host/runtime/buffer.hpp"
#include "host/runtime/vector_isa.hpp"
#include "kernels/assignment.cuh"

namespace pdgpu {

inline int count_sources(const Sites& sites) {
  return int(std::count_if(sites.supply.begin(), sites.supply.end(), [](i64 s) { return s > 0; }));
}

class CostMatrix {
 public:
  CostMatrix(const Sites& sites, const ScaledCosts& costs) : sites(sites) {
    const int sources = count_sources(sites);
    row_sign = 2 * sources >= sites.size() ? 1 : -1;
    rows = std::max(sources, sites.size() - sources);
    columns = sites.size() - rows + 1;
    row_vectors_ = (columns + LANES - 1) / LANES;
    column_vectors_ = (rows + LANES) / LANES;
    number_nodes(costs);
    assignable = suits_assignment(*this);
    allocate((assignable ? 2 : 1) * height() * width());
    fill_rows(costs);
  }

  CostMatrix(const CostMatrix&) = delete;

  i64 width() const { return row_vectors_ * LANES; }
  i64 height() const { return column_vectors_ * LANES; }
  i64 supply(int node) const { return row_sign * sites.supply[site[node]]; }
  i64 amount(int node) const { return std::abs(sites.supply[site[node]]); }
  const double* costs_of(int row) const { return &costs_[row * width()]; }
  const double* costs_of_column(int column) const { return &costs_[(width() + column) * height()]; }

  // Only if it is `assignable`.
  void transpose() {
    const i64 width = this->width();
    const i64 height = this->height();
    for (i64 row = 0; row < height; row += LANES) {
      const double* __restrict from = &costs_[row * width];
      double* __restrict to = &costs_[width * height + row];
      for (i64 column = 0; column < columns; ++column)
        for (i64 k = 0; k < LANES; ++k) to[column * height + k] = from[k * width + column];
    }
  }

  const Sites& sites;
  int rows, columns;
  bool assignable;
  int row_sign;              // of their supplies
  Buffer<int> site;          // of each node
  Buffer<double> root_cost;  // of each node

 private:
  // As one block, since glibc would give two back to the system after each pair. Rows begin on
  // cache lines.
  void allocate(size_t count) {
    storage_.resize(count + LANES);
    void* first = storage_.data();
    size_t room = storage_.size() * sizeof(double);
    costs_ = static_cast<double*>(
        std::align(LANES * sizeof(double), count * sizeof(double), first, room));
  }

  void number_nodes(const ScaledCosts& costs) {
    struct Node {
      double root_cost;
      int site;
    };
    Buffer<Node> nodes(columns + rows);
    nodes[0] = {0, sites.size()};
    int next_column = 1, next_row = columns;
    for (int v = 0; v < sites.size(); ++v) {
      const bool is_row = sites.supply[v] * row_sign > 0;
      nodes[is_row ? next_row : next_column] = {costs.to_root(sites.points[v], sites.supply[v] > 0),
                                                v};
      next_row += is_row;
      next_column += !is_row;
    }
    std::sort(nodes.begin() + columns, nodes.end(), [](Node a, Node b) {
      return chooses_before(a.root_cost, a.site, b.root_cost, b.site);
    });
    site.resize(nodes.size());
    root_cost.resize(nodes.size());
    for (size_t node = 0; node < nodes.size(); ++node) {
      site[node] = nodes[node].site;
      root_cost[node] = nodes[node].root_cost;
    }
  }

  void fill_rows(const ScaledCosts& costs) {
    const i64 width = this->width();
    std::vector<double> x(width), y(width);
    for (int k = 1; k < columns; ++k) {
      x[k] = sites.points[site[k]].x;
      y[k] = sites.points[site[k]].y;
    }
    vectorised([&, width] {
      with_cost(costs.metric.order, costs.metric.p, costs.scale, [&](auto cost) {
        for (int row = 0; row < rows; ++row) {
          const Point from = sites.points[site[columns + row]];
          double* __restrict out = &costs_[row * width];
          for (int k = 0; k < width; ++k)
            out[k] = lesser(cost(x[k] - from.x, y[k] - from.y), LARGEST);
          out[0] = root_cost[columns + row];
        }
      });
    });
    if (sites.locations.axes) add_locations(costs);
    std::copy_n(root_cost.data(), columns, &costs_[rows * width]);
    for (int row = 0; row <= rows; ++row)
      std::fill_n(costs_ + row * width + columns, width - columns, INF);
    std::fill(costs_ + (rows + 1) * width, costs_ + height() * width, INF);
  }

  void add_locations(const ScaledCosts& costs) {
    const i64 width = this->width();
    const int axes = sites.locations.axes;
    const double scale = costs.location_scale;
    std::vector<double> by_axis(axes * width), sums(width);
    for (int k = 1; k < columns; ++k)
      for (int axis = 0; axis < axes; ++axis)
        by_axis[axis * width + k] = sites.locations[site[k]][axis];
    vectorised([&, width, scale] {
      with_cost(costs.metric.order, costs.metric.p, costs.scale, [&](auto cost) {
        double* __restrict squares = sums.data();
        for (int row = 0; row < rows; ++row) {
          std::fill_n(squares, width, 0.0);
          for (int axis = 0; axis < axes; ++axis) {
            const double from = sites.locations[site[columns + row]][axis];
            const double* __restrict to = &by_axis[axis * width];
            for (int k = 0; k < width; ++k) squares[k] += squared((to[k] - from) * scale);
          }
          double* __restrict out = &costs_[row * width];
          for (int k = 0; k < width; ++k)
            out[k] = lesser(out[k] + cost.of_squares(squares[k]), LARGEST);
          out[0] = root_cost[columns + row];
        }
      });
    });
  }

  i64 row_vectors_, column_vectors_;
  Buffer<double> storage_;
  double* costs_;  // (height, width), and then perhaps its transpose
};

}  // namespace pdgpu
