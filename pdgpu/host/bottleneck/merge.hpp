// Two covers as one matching, which leaves out no point that its own side's cover had matched
// (Mendelsohn and Dulmage).
#pragma once
#include <numeric>

#include "host/bottleneck/cover.hpp"

namespace pdgpu {

// A side's cover, with each repeat of a point as a unit of its own.
struct UnitCover {
  std::vector<int> site;
  std::vector<int> partner;  // a unit of the other side, or -1
};

inline UnitCover in_units(const PointSet& sources, const PointSet& sinks,
                          const std::vector<Link>& links) {
  auto first_units = [](const PointSet& side) {
    std::vector<int> first(side.size());
    std::exclusive_scan(side.counts.begin(), side.counts.end(), first.begin(), 0);
    return first;
  };
  UnitCover cover;
  cover.site.reserve(sources.size());
  for (int place = 0; place < sources.size(); ++place)
    for (int k = 0; k < sources.counts[place]; ++k) cover.site.push_back(sources.tree.nodes[place]);
  cover.partner.assign(cover.site.size(), -1);
  std::vector<int> own = first_units(sources);
  std::vector<int> other = first_units(sinks);
  for (const Link& link : links)
    for (int k = 0; k < link.amount; ++k) cover.partner[own[link.source]++] = other[link.sink]++;
  return cover;
}

inline std::vector<Shipment> merge_covers(UnitCover sources, const UnitCover& sinks) {
  std::vector<char> taken(sinks.site.size(), false);
  for (int sink : sources.partner)
    if (sink >= 0) taken[sink] = true;
  // A sink that is left out takes its own partner, whose old sink may then do the same.
  for (int start = 0; start < int(taken.size()); ++start)
    for (int sink = start; sink >= 0 && !taken[sink] && sinks.partner[sink] >= 0;) {
      taken[sink] = true;
      sink = std::exchange(sources.partner[sinks.partner[sink]], sink);
      if (sink >= 0) taken[sink] = false;
    }

  std::vector<Shipment> plan;
  plan.reserve(sources.site.size() + taken.size());
  for (size_t source = 0; source < sources.site.size(); ++source) {
    const int sink = sources.partner[source];
    plan.push_back({sources.site[source], sink < 0 ? -1 : sinks.site[sink], 1});
  }
  for (size_t sink = 0; sink < taken.size(); ++sink)
    if (!taken[sink]) plan.push_back({-1, sinks.site[sink], 1});
  return plan;
}

}  // namespace pdgpu
