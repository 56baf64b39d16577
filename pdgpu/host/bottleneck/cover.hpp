// One side's problem: to match each of its points that lies further than some radius from the
// diagonal to a point of the other side within that radius. Here the first side is the sources.
#pragma once
#include "host/bottleneck/labelled_tree.hpp"

namespace pdgpu {

struct Link {
  int source, sink, amount;
};

// Sources that need more partners than all the sinks near them: Hall's condition fails.
struct HallViolator {
  std::vector<int> sources, sinks;
};

// A partial matching, as a flow, and what the searches for augmenting paths share.
class Cover {
 public:
  Cover(const PointSet& sources, const PointSet& sinks, const Metric& metric)
      : sources(sources),
        sinks(sinks),
        metric(metric),
        tree(sinks),
        need(sources.size()),
        reached_by(sources.size()),
        found_by(sinks.size()) {}

  // Starts from those of some links that suit the radius.
  void start(double new_radius, const std::vector<Link>& old) {
    radius = new_radius;
    spare = sinks.counts;
    for (int s = 0; s < sources.size(); ++s)
      need[s] = sources.heights[s] > radius ? sources.counts[s] : 0;
    links.clear();
    for (const Link& link : old)
      if (sources.heights[link.source] > radius && length(link) <= radius) {
        links.push_back(link);
        need[link.source] -= link.amount;
        spare[link.sink] -= link.amount;
      }
    needy.clear();
    for (int s = 0; s < sources.size(); ++s)
      if (need[s]) needy.push_back(s);
  }

  // Drops what has been emptied or satisfied, and forgets what the last search saw.
  void prepare_search() {
    links.erase(
        std::remove_if(links.begin(), links.end(), [](const Link& link) { return !link.amount; }),
        links.end());
    needy.erase(std::remove_if(needy.begin(), needy.end(), [&](int s) { return !need[s]; }),
                needy.end());
    first_link.assign(sinks.size(), -1);
    next_link.resize(links.size());
    for (int k = 0; k < int(links.size()); ++k)
      next_link[k] = std::exchange(first_link[links[k].sink], k);
    tree.reset();
  }

  i64 deficit() const {
    i64 total = 0;
    for (int s : needy) total += need[s];
    return total;
  }

  // Along the path that reached `source`, and on to `sink`; or, if that is -1, to the diagonal.
  void augment(int source, int sink) {
    int amount = sink < 0 ? std::numeric_limits<int>::max() : spare[sink];
    int first = source;
    for (; reached_by[first] >= 0; first = found_by[links[reached_by[first]].sink])
      amount = std::min(amount, links[reached_by[first]].amount);
    amount = std::min(amount, need[first]);
    need[first] -= amount;
    if (sink >= 0) {
      spare[sink] -= amount;
      links.push_back({source, sink, amount});
    }
    while (source != first) {
      Link& link = links[reached_by[source]];
      link.amount -= amount;
      source = found_by[link.sink];
      links.push_back({source, link.sink, amount});
    }
  }

  // The longest move, once every point without a partner has gone to the diagonal.
  double longest_move() const {
    std::vector<int> left = sources.counts;
    double longest = 0;
    for (const Link& link : links) {
      left[link.source] -= link.amount;
      if (link.amount) longest = std::max(longest, length(link));
    }
    for (int s = 0; s < sources.size(); ++s)
      if (left[s]) longest = std::max(longest, sources.heights[s]);
    return longest;
  }

  const PointSet &sources, &sinks;
  const Metric& metric;
  LabelledTree tree;  // of the sinks
  double radius = 0;

  std::vector<Link> links;
  std::vector<int> need, spare;            // of each source, and of each sink
  std::vector<int> needy;                  // sources
  std::vector<int> first_link, next_link;  // each sink's links, as of prepare_search()
  std::vector<int> reached_by,
      found_by;  // a source's link, or -1 at a path's start; a sink's source

 private:
  double length(const Link& link) const {
    return metric.between(sources.points[link.source], sinks.points[link.sink]);
  }
};

}  // namespace pdgpu
