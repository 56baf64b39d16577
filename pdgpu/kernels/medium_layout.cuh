// Where a block keeps one medium pair.
//
// The sources are 0 to n - 1 and the sinks 0 to m - 1, with repeats spelt out. Sink m is the
// diagonal. What a thread follows from link to link is in shared memory, and the rest is in global
// scratch. Both have room for the launch's `slots`, a multiple of WARP that is above m.
#pragma once
#include "crews.cuh"

constexpr int BRANCH = WIDTH * WIDTH;  // sinks
constexpr int MOST_BRANCHES = MOST_SLOTS / BRANCH + 1;
constexpr int LISTED = 12;             // arcs of each source
constexpr int CANDIDATES = 2 * WIDTH;  // that a crew holds before it keeps the best
constexpr u16 NO_OWNER = 0xffff;

// The host sizes a launch by these.
constexpr int BLOCK_STATE_BYTES = 4448;
constexpr int SHARED_BITS_PER_SLOT = 129;
constexpr int TILE_BYTES = 45056;

struct alignas(8) Place {
  float x, y;
};

struct alignas(16) Sides {
  float x_low, x_high, y_low, y_high;
};

// Of sixteen sinks, which is a leaf, or of sixteen leaves, which is a branch.
struct SinkBox {
  Sides sides;
  float least;  // of their potentials
  float fall;   // the greatest of those since the last search
};

struct BlockState {
  SinkBox branches[MOST_BRANCHES];
  i64 of_warps[BLOCK / WARP];
  i64 pair;
  u32 changes;  // of a policy or of the matching, so far
  u32 opened;   // boxes, so far
  u32 queued;   // sources, for this search
  float keys[CREWS][CANDIDATES];
  u16 candidates[CREWS][CANDIDATES];
};
static_assert(sizeof(BlockState) == BLOCK_STATE_BYTES, "");

// Each array has an entry for each sink.
struct SharedArrays {
  unsigned char* bytes;
  int slots;

  INLINE BlockState& state() const { return *(BlockState*)bytes; }
  INLINE i64* potential() const { return at<i64>(0); }
  INLINE u16* owner() const { return at<u16>(8); }    // the source that is matched to it
  INLINE u16* parent() const { return at<u16>(10); }  // its owner's policy, or else the diagonal
  INLINE u16* depth() const { return at<u16>(12); }
  INLINE u16* jump() const { return at<u16>(14); }
  INLINE u32* marks() const { return at<u32>(16); }  // a bit each

  // From an improvement to the next evaluation, these take the place of others.
  INLINE u16* old_parent() const { return jump(); }
  INLINE u16* ancestors() const { return (u16*)potential(); }  // two each

  template <class T>
  INLINE T* at(int offset) const {
    return (T*)(bytes + BLOCK_STATE_BYTES + offset * slots);
  }
};

// The scratch of a branch of sinks, and of as many sources. With arrays of the whole pair, each
// would hold a pointer in registers, and the kernel would spill.
struct Tile {
  // For each source.
  i64 listed_cost[LISTED][BRANCH], diagonal_cost[BRANCH], mate_cost[BRANCH];
  u16 listed_sink[LISTED][BRANCH], mate[BRANCH], queue[BRANCH];
  u16 wanted[BRANCH];      // by a source on the diagonal
  float unlisted[BRANCH];  // see arc_search.cuh

  // For each sink.
  i64 rise[BRANCH];      // of its potential over its parent's
  u32 rise_tag[BRANCH];  // the owner and the parent of that rise
  u32 best_offer[BRANCH];
  Place place[BRANCH];
  float low_potential[BRANCH];  // at the last search

  SinkBox leaves[WIDTH];
};
static_assert(sizeof(Tile) == TILE_BYTES, "");

struct Scratch {
  Tile* tiles;

  INLINE Tile& of(u32 k) const { return tiles[k / BRANCH]; }
  INLINE i64& listed_cost(u32 k, int rank) const { return of(k).listed_cost[rank][k % BRANCH]; }
  INLINE u16& listed_sink(u32 k, int rank) const { return of(k).listed_sink[rank][k % BRANCH]; }
  INLINE i64& diagonal_cost(u32 k) const { return of(k).diagonal_cost[k % BRANCH]; }
  INLINE i64& mate_cost(u32 k) const { return of(k).mate_cost[k % BRANCH]; }
  INLINE u16& mate(u32 k) const { return of(k).mate[k % BRANCH]; }
  INLINE u16& queue(u32 k) const { return of(k).queue[k % BRANCH]; }
  INLINE u16& wanted(u32 k) const { return of(k).wanted[k % BRANCH]; }
  INLINE float& unlisted(u32 k) const { return of(k).unlisted[k % BRANCH]; }
  INLINE i64& rise(u32 k) const { return of(k).rise[k % BRANCH]; }
  INLINE u32& rise_tag(u32 k) const { return of(k).rise_tag[k % BRANCH]; }
  INLINE u32& best_offer(u32 k) const { return of(k).best_offer[k % BRANCH]; }
  INLINE Place& place(u32 k) const { return of(k).place[k % BRANCH]; }
  INLINE float& low_potential(u32 k) const { return of(k).low_potential[k % BRANCH]; }
  INLINE SinkBox& leaf(u32 k) const { return tiles[k / WIDTH].leaves[k % WIDTH]; }
};

// Combines a value of each thread, in one order, and gives every thread the result.
template <class T, class Combine>
INLINE T over_block(BlockState& state, T value, Combine combine) {
  T* of_warps = (T*)state.of_warps;
  for (int step = 1; step < WARP; step *= 2)
    value = combine(value, __shfl_xor_sync(0xffffffffu, value, step));
  if (threadIdx.x % WARP == 0) of_warps[threadIdx.x / WARP] = value;
  sync_block();
  value = of_warps[0];
  for (int warp = 1; warp < BLOCK / WARP; ++warp) value = combine(value, of_warps[warp]);
  sync_block();
  return value;
}

template <class T>
INLINE T sum_over_block(BlockState& state, T value) {
  return over_block(state, value, [](T a, T b) { return a + b; });
}

// What the thread emulator counts, for tuning without a GPU. A walk's steps are serial.
enum Step { ITERATION, SEARCH, SEARCHED_SOURCE, OPENED_BOX, WALKED_LINK };
#ifndef COUNT_STEP
#define COUNT_STEP(step) (void)0
#endif
