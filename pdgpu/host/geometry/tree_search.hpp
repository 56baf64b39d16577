// A weighted nearest-neighbour search from each point of one side, on the CPU or on a device.
#pragma once
#include "host/geometry/box_tree.hpp"
#include "kernels/shortlist.cuh"

namespace pdgpu {

// How many levels of the tree a search climbs from the leaf where it starts.
// NEARBY stays in that leaf if it fills the list.
enum Scope { NEARBY = 1, REGION = 2, EVERYWHERE = MAX_LEVELS };

// One launch of price_tree.cu, which describes the fields.
struct Search {
  Side side;
  int climbs, capacity;
  double order, p, scale, location_scale;
  std::vector<double> weights, limits;
  std::vector<i32> asked, starts, found;
};

// Runs the search on the CPU backend.
void run_search(const BoxTree& queries, const BoxTree& targets, Search& search, Team& team);

// Another place to run searches: a GPU, driven from Python.
struct Device {
  virtual ~Device() = default;
  virtual void load(const BoxTree& sources, const BoxTree& sinks) = 0;
  virtual void run(Search& search) = 0;
};

}  // namespace pdgpu
