// Finds accesses that no barrier orders, to shared memory or to a kernel's argument `scratch`, and
// those beyond the shared memory that a launch was given.
//
// The kernel is compiled with -fsanitize=thread, which calls the hooks below at each load and
// store. Only __syncthreads and __syncwarp order accesses: a shuffle or a vote does not.
#include <setjmp.h>
#include <stdlib.h>

#define UNWATCHED __attribute__((no_sanitize("thread")))

// Shared variables are static ones, which the linker puts between these.
extern char __bss_start[] __attribute__((visibility("hidden")));
extern char _end[] __attribute__((visibility("hidden")));

namespace races {

enum Fault { NONE, DIVERGENT_BARRIER, UNORDERED_ACCESS, BEYOND_SHARED_MEMORY };
constexpr int MOST_SHARED = 1 << 18, GRAIN = 2;

struct Access {
  long long time;
  int thread;
};

// Of the readers, only the last two threads are kept. The schedules differ in which those are.
struct History {
  Access write, reads[2], atomic;
};

enum Kind { READ, WRITE, ATOMIC };

struct Meetings {
  long long of_warp, of_part;
  unsigned part;
};

struct State {
  int thread = -1;  // that is running a kernel's own code
  int shared_bytes = 0;
  Fault fault = NONE;
  long long now = 1, block_met = 1;
  Meetings met[1024] = {};
  History* histories = nullptr;
  char *scratch = nullptr, *scratch_end = nullptr;
  History* scratch_histories = nullptr;
};

alignas(16) static unsigned char dynamic_shared[MOST_SHARED];
static jmp_buf scheduler;         // where a thread goes when it waits
static State* watched = nullptr;  // on the heap, so that it is no shared memory itself

UNWATCHED __attribute__((always_inline)) static inline bool comes_first(const Access& access) {
  const State& state = *watched;
  if (access.time < state.block_met || access.thread == state.thread) return true;
  if (access.thread / 32 != state.thread / 32) return false;
  const Meetings& met = state.met[state.thread];
  return access.time < met.of_warp ||
         (access.time < met.of_part && met.part >> access.thread % 32 & 1);
}

// The kernel ends at once, since what it has read may send it round in circles.
UNWATCHED static void fail(Fault fault) {
  watched->fault = fault;
  watched->thread = -1;
  _longjmp(scheduler, 1);
}

// Of the first grain at an address, or null if that is not watched.
UNWATCHED static History* history_at(char* first, size_t size) {
  State& state = *watched;
  if (first >= state.scratch && first < state.scratch_end)
    return state.scratch_histories + (first - state.scratch) / GRAIN;
  if (first < __bss_start || first >= _end) return nullptr;
  const long into_dynamic = first - (char*)dynamic_shared;
  if (into_dynamic >= 0 && into_dynamic < MOST_SHARED &&
      into_dynamic + long(size) > state.shared_bytes)
    fail(BEYOND_SHARED_MEMORY);
  if (!state.histories)
    state.histories = (History*)calloc((_end - __bss_start) / GRAIN + 1, sizeof(History));
  return state.histories + (first - __bss_start) / GRAIN;
}

// Reads need no order among themselves, and neither do atomics.
UNWATCHED static void note(void* address, size_t size, Kind kind) {
  if (!watched || watched->thread < 0) return;
  History* history = history_at((char*)address, size);
  if (!history) return;
  const Access access{watched->now, watched->thread};
  for (size_t done = 0; done < size; done += GRAIN, ++history) {
    const bool after_reads =
        kind == READ || (comes_first(history->reads[0]) && comes_first(history->reads[1]));
    const bool after_atomics = kind == ATOMIC || comes_first(history->atomic);
    if (!after_reads || !after_atomics || !comes_first(history->write)) fail(UNORDERED_ACCESS);
    if (kind == READ && history->reads[0].thread != access.thread)
      history->reads[1] = history->reads[0];
    (kind == READ ? history->reads[0] : kind == WRITE ? history->write : history->atomic) = access;
  }
}

static void begin_launch(int shared_bytes, char* scratch, long scratch_bytes) {
  if (!watched) watched = new State;
  watched->shared_bytes = shared_bytes;
  watched->fault = NONE;
  watched->scratch = scratch;
  watched->scratch_end = scratch + scratch_bytes;
  free(watched->scratch_histories);
  watched->scratch_histories = (History*)calloc(scratch_bytes / GRAIN + 1, sizeof(History));
}

static void note_block_barrier() { watched->block_met = ++watched->now; }

static void note_warp_barrier(int first_thread, unsigned mask) {
  State& state = *watched;
  ++state.now;
  for (int lane = 0; lane < 32; ++lane) {
    Meetings& met = state.met[first_thread + lane];
    if (mask == ~0u)
      met.of_warp = state.now;
    else if (mask >> lane & 1)
      met = {met.of_warp, state.now, mask};
  }
}

}  // namespace races

#define HOOK extern "C" __attribute__((visibility("hidden"))) UNWATCHED void
#define HOOKS(prefix, size)                                                 \
  HOOK prefix##read##size(void* at) { races::note(at, size, races::READ); } \
  HOOK prefix##write##size(void* at) { races::note(at, size, races::WRITE); }
HOOKS(__tsan_, 1)
HOOKS(__tsan_, 2)
HOOKS(__tsan_, 4)
HOOKS(__tsan_, 8)
HOOKS(__tsan_, 16)
HOOKS(__tsan_unaligned_, 2)
HOOKS(__tsan_unaligned_, 4)
HOOKS(__tsan_unaligned_, 8)
HOOKS(__tsan_unaligned_, 16)
HOOK __tsan_read_range(void* at, long size) { races::note(at, size, races::READ); }
HOOK __tsan_write_range(void* at, long size) { races::note(at, size, races::WRITE); }
HOOK __tsan_init() {}
HOOK __tsan_func_entry(void*) {}
HOOK __tsan_func_exit() {}
HOOK __tsan_vptr_update(void*, void*) {}
