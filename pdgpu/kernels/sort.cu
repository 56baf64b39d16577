// One pass of a stable radix sort, least significant digit first. A block takes a tile of keys,
// and each of its threads also looks after one digit.
#include "cooperate.cuh"

constexpr int DIGITS = BLOCK;
constexpr int KEYS_PER_THREAD = 8;
constexpr int TILE = BLOCK * KEYS_PER_THREAD;

INLINE int digit_of(u64 key, int shift) { return (int)(key >> shift) & (DIGITS - 1); }

// `count` is BLOCK for each tile. `histogram` is (DIGITS, tiles), so that its scan gives the place
// of the first key with each digit in each tile.
KERNEL(count_digits, i64 count, i64 size, const u64* keys, i32 shift, i64* histogram) {
  __shared__ u32 tally[DIGITS];
  FOR_EACH(i, count) {
    const i64 tile = i / BLOCK;
    const i64 end = lesser(size, (tile + 1) * TILE);
    tally[threadIdx.x] = 0;
    __syncthreads();
    for (i64 k = tile * TILE + threadIdx.x; k < end; k += BLOCK)
      atomicAdd(&tally[digit_of(keys[k], shift)], 1u);
    __syncthreads();
    histogram[threadIdx.x * (count / BLOCK) + tile] = tally[threadIdx.x];
  }
}

// Sorts each tile in shared memory first, so that neighbouring threads write neighbouring places.
KERNEL(scatter_digits, i64 count, i64 size, const u64* keys, const i32* values, i32 shift,
       const i64* places, u64* sorted_keys, i32* sorted_values) {
  __shared__ u32 before[WARPS][DIGITS];  // first a warp's tally, then where its keys go in the tile
  __shared__ i64 tile_to_output[DIGITS];
  __shared__ u64 staged_keys[TILE];
  __shared__ i32 staged_values[TILE];
  const int lane = threadIdx.x % WARP;
  const int warp = threadIdx.x / WARP;

  FOR_EACH(i, count) {
    const i64 tile = i / BLOCK;
    const i64 first = tile * TILE + warp * (TILE / WARPS) + lane;
    for (int w = 0; w < WARPS; ++w) before[w][threadIdx.x] = 0;
    __syncthreads();

    // Each key's rank among those of its warp with the same digit. Padding sorts last.
    u64 key[KEYS_PER_THREAD];
    u32 rank[KEYS_PER_THREAD];
#pragma unroll
    for (int k = 0; k < KEYS_PER_THREAD; ++k) {
      key[k] = first + k * WARP < size ? keys[first + k * WARP] : ~0ull;
      const int digit = digit_of(key[k], shift);
      const u32 peers = __match_any_sync(WHOLE_WARP, digit);
      const u32 earlier = peers & ((1u << lane) - 1);
      rank[k] = before[warp][digit] + __popc(earlier);
      __syncwarp();
      if (!earlier) before[warp][digit] += __popc(peers);
      __syncwarp();
    }
    __syncthreads();

    u32 total = 0;
    for (int w = 0; w < WARPS; ++w) total += before[w][threadIdx.x];
    u32 place = (u32)sum_before(total);
    tile_to_output[threadIdx.x] = places[threadIdx.x * (count / BLOCK) + tile] - place;
    for (int w = 0; w < WARPS; ++w) {
      const u32 tally = before[w][threadIdx.x];
      before[w][threadIdx.x] = place;
      place += tally;
    }
    __syncthreads();

#pragma unroll
    for (int k = 0; k < KEYS_PER_THREAD; ++k) {
      if (first + k * WARP >= size) break;
      const u32 at = before[warp][digit_of(key[k], shift)] + rank[k];
      staged_keys[at] = key[k];
      staged_values[at] = values[first + k * WARP];
    }
    __syncthreads();

    for (int at = threadIdx.x; at < TILE && tile * TILE + at < size; at += BLOCK) {
      const i64 out = tile_to_output[digit_of(staged_keys[at], shift)] + at;
      sorted_keys[out] = staged_keys[at];
      sorted_values[out] = staged_values[at];
    }
  }
}
