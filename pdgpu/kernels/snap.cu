// Lattice snapping. Two stable sorts by lattice index bring the points of each site together.
#include "common.cuh"

constexpr double JITTER = 0.004;  // of the pitch; with rounding, within the paper's 0.005 delta

INLINE i64 lattice_index(double coordinate, double pitch) { return (i64)rint(coordinate / pitch); }

// The sort key along one axis of each point in `order`.
KERNEL(lattice_keys, i64 count, const double* coordinates, const i32* order, double pitch,
       i64 least_index, u64* keys) {
  FOR_EACH(i, count) keys[i] = (u64)(lattice_index(coordinates[order[i]], pitch) - least_index);
}

// Marks the last point of each site, so that a scan numbers the sites. `points` is (2, count).
KERNEL(mark_sites, i64 count, const double* points, const i32* order, double pitch, i64* ends) {
  FOR_EACH(i, count) {
    bool last = i + 1 == count;
    for (i64 axis = 0; axis < 2 && !last; ++axis)
      last = lattice_index(points[axis * count + order[i]], pitch) !=
             lattice_index(points[axis * count + order[i + 1]], pitch);
    ends[i] = last;
  }
}

// Sums the supplies, in two's complement, and places each site. `sites` is (2, site_count).
KERNEL(fill_sites, i64 count, const double* points, const i64* supplies, const i32* order,
       const i64* numbers, double pitch, u64 seed, i64 site_count, double* sites,
       i64* site_supplies, i32* site_of) {
  FOR_EACH(i, count) {
    const i64 point = order[i], site = numbers[i];
    site_of[point] = (i32)site;
    add_atomically((u64*)site_supplies + site, (u64)supplies[point]);
    if (numbers[i + 1] == site) continue;
    const i64 x = lattice_index(points[point], pitch);
    const i64 y = lattice_index(points[count + point], pitch);
    const u64 noise = hash(hash(hash(seed) ^ (u64)x) ^ (u64)y);
    sites[site] = ((double)x + JITTER * (2 * unit_interval(noise) - 1)) * pitch;
    sites[site_count + site] = ((double)y + JITTER * (2 * unit_interval(hash(noise)) - 1)) * pitch;
  }
}
