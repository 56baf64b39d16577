// Runs a CUDA kernel on the host, with each thread of a block as a fiber.
//
// One warp runs as far as it can before the next one starts, and so does each lane within a warp.
// That is the schedule most likely to show a missing barrier. Their order varies with `schedule`.
// It follows races.hpp, and is compiled with the flags of emulator.py.
#include <math.h>
#include <setjmp.h>
#include <string.h>
#include <ucontext.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <random>
#include <string>
#include <utility>
#include <vector>

#define PDGPU_EMULATOR
#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(...)
#define __shared__ static
#define DYNAMIC_SHARED(name) unsigned char* name = races::dynamic_shared
#define COUNT_STEP(step) emulator::count_step(step)

static struct {
  unsigned x;
} threadIdx, blockIdx, blockDim, gridDim;

namespace emulator {

enum State { RUNNABLE, AT_WARP_CALL, AT_BLOCK_BARRIER, DONE };
constexpr int LANES = 32, STACK_BYTES = 1 << 16, STEPS = 8;
constexpr unsigned WHOLE = 0xffffffffu;

struct Fiber {
  ucontext_t start;
  jmp_buf paused;  // far quicker to switch to than a context
  bool started;
  State state;
  unsigned mask;             // of the lanes that its warp call waits for
  bool orders;               // whether that call is a barrier
  long long offer, offered;  // to those, at the coming call and at the last
  long long steps[STEPS];    // of each kind, since the last barrier
  std::vector<char> stack = std::vector<char>(STACK_BYTES);
};

// Of a launch. A kernel numbers its own kinds of step.
struct Counts {
  long long barriers;
  long long in_all[STEPS];
  long long in_series[STEPS];  // the busiest thread's, from each barrier to the next
};

// What emulator.py gives a launch, and gets back.
struct Launch {
  int blocks, threads, schedule, shared_bytes;
  void** arguments;
  char* scratch;
  long long scratch_bytes;
  Counts counts;
};

static std::vector<Fiber> fibers;
using races::scheduler;
static std::function<void()> kernel;

static void wait(State state) {
  fibers[threadIdx.x].state = state;
  if (!_setjmp(fibers[threadIdx.x].paused)) _longjmp(scheduler, 1);
}

static void count_step(int step) { ++fibers[threadIdx.x].steps[step]; }

// Tallies the steps, and tells each thread whether any has offered a value other than 0.
static void meet_at_barrier(Counts& counts) {
  long long most[STEPS] = {};
  bool any = false;
  for (Fiber& fiber : fibers) {
    any |= fiber.offer;
    for (int step = 0; step < STEPS; ++step) {
      counts.in_all[step] += fiber.steps[step];
      most[step] = std::max(most[step], std::exchange(fiber.steps[step], 0));
    }
  }
  for (Fiber& fiber : fibers) fiber.offered = any;
  for (int step = 0; step < STEPS; ++step) counts.in_series[step] += most[step];
  counts.barriers += fibers[0].state == AT_BLOCK_BARRIER;
}

__attribute__((noinline)) static void resume(Fiber& fiber) {
  if (_setjmp(scheduler)) return;
  if (fiber.started) _longjmp(fiber.paused, 1);
  fiber.started = true;
  setcontext(&fiber.start);
}

static std::vector<int> order(int count, int schedule, std::mt19937& random) {
  std::vector<int> items(count);
  std::iota(items.begin(), items.end(), 0);
  if (schedule == 1) std::reverse(items.begin(), items.end());
  if (schedule > 1) std::shuffle(items.begin(), items.end(), random);
  return items;
}

static bool all_alike(int first, int count) {
  auto same = [&](const Fiber& fiber) { return fiber.state == fibers[first].state; };
  return std::all_of(&fibers[first], &fibers[first] + count, same);
}

// Lets each set of lanes go on that all wait at a call with their own mask. Returns whether any
// did.
static bool release_lanes(Fiber* warp) {
  bool released = false;
  for (int lane = 0; lane < LANES; ++lane) {
    const unsigned mask = warp[lane].mask;
    bool complete = warp[lane].state == AT_WARP_CALL && (mask >> lane & 1);
    for (int k = 0; k < LANES && complete; ++k)
      complete = !(mask >> k & 1) || (warp[k].state == AT_WARP_CALL && warp[k].mask == mask);
    for (int k = 0; k < LANES && complete; ++k)
      if (mask >> k & 1) {
        warp[k].state = RUNNABLE;
        warp[k].offered = warp[k].offer;
      }
    if (complete && warp[lane].orders) races::note_warp_barrier(int(warp - fibers.data()), mask);
    released |= complete;
  }
  return released;
}

// Returns false if the threads disagree about a barrier.
static bool run_block(int schedule, std::mt19937& random, Counts& counts) {
  fibers.resize(blockDim.x);
  for (Fiber& fiber : fibers) {
    fiber.started = false;
    std::fill_n(fiber.steps, STEPS, 0);
    getcontext(&fiber.start);
    fiber.start.uc_stack.ss_sp = fiber.stack.data();
    fiber.start.uc_stack.ss_size = STACK_BYTES;
    makecontext(
        &fiber.start,
        +[] {
          kernel();
          wait(DONE);
        },
        0);
  }
  memset(races::dynamic_shared, 0xa5, races::watched->shared_bytes);
  do {
    races::note_block_barrier();
    for (Fiber& fiber : fibers) fiber.state = RUNNABLE;
    for (int warp : order(blockDim.x / LANES, schedule, random)) {
      const std::vector<int> lanes = order(LANES, schedule, random);
      do {
        const int first = schedule > 1 ? random() % LANES : 0;
        for (int k = 0; k < LANES; ++k) {
          threadIdx.x = warp * LANES + lanes[(first + k) % LANES];
          if (fibers[threadIdx.x].state != RUNNABLE) continue;
          races::watched->thread = threadIdx.x;
          resume(fibers[threadIdx.x]);
          races::watched->thread = -1;
          if (races::watched->fault) return true;
        }
      } while (release_lanes(&fibers[warp * LANES]));
    }
    if (!all_alike(0, blockDim.x) || fibers[0].state == AT_WARP_CALL) return false;
    meet_at_barrier(counts);
  } while (fibers[0].state != DONE);
  return true;
}

// Gives `read` the warp, in which each lane of the mask has what it offered.
template <class Read>
auto exchange(unsigned mask, long long offer, Read read, bool orders = false) {
  fibers[threadIdx.x].orders = orders;
  fibers[threadIdx.x].mask = mask;
  fibers[threadIdx.x].offer = offer;
  wait(AT_WARP_CALL);
  return read(&fibers[threadIdx.x / LANES * LANES], int(threadIdx.x % LANES));
}

template <class T, class Source>
T shuffle(unsigned mask, T value, Source source_of) {
  long long bits = 0;
  memcpy(&bits, &value, sizeof value);
  bits = exchange(mask, bits, [&](Fiber* warp, int lane) { return warp[source_of(lane)].offered; });
  memcpy(&value, &bits, sizeof value);
  return value;
}

// The lanes of the mask that offer `wanted`.
static unsigned lanes_offering(unsigned mask, long long offer, long long wanted) {
  return exchange(mask, offer, [&](Fiber* warp, int) {
    unsigned lanes = 0;
    for (int lane = 0; lane < LANES; ++lane)
      lanes |= unsigned(warp[lane].offered == wanted) << lane;
    return lanes & mask;
  });
}

// A parameter's type as NumPy writes it, after a star for a pointer.
template <class T>
std::string type_name() {
  if constexpr (std::is_pointer_v<T>)
    return "*" + type_name<std::remove_pointer_t<T>>();
  else
    return (std::is_floating_point_v<T> ? "f"
            : std::is_signed_v<T>       ? "i"
                                        : "u") +
           std::to_string(sizeof(T));
}

template <class... Parameters>
std::string signature(void (*)(Parameters...)) {
  return ((type_name<Parameters>() + " ") + ...);
}

template <class... Parameters, size_t... K>
void call(void (*function)(Parameters...), void** arguments, std::index_sequence<K...>) {
  function(*static_cast<Parameters*>(arguments[K])...);
}

template <class... Parameters>
races::Fault launch(void (*function)(Parameters...), Launch& given, bool cooperates) {
  const int threads = given.threads, schedule = given.schedule;
  races::begin_launch(given.shared_bytes, given.scratch, given.scratch_bytes);
  std::mt19937 random(schedule);
  kernel = [=] { call(function, given.arguments, std::index_sequence_for<Parameters...>()); };
  gridDim.x = given.blocks;
  blockDim.x = threads;
  for (int block : order(given.blocks, schedule, random)) {
    blockIdx.x = block;
    if (cooperates) {
      if (!run_block(schedule, random, given.counts)) return races::DIVERGENT_BARRIER;
      if (races::watched->fault) break;
    } else {
      for (int thread : order(threads, schedule, random)) {
        threadIdx.x = thread;
        kernel();
      }
    }
  }
  return races::watched->fault;
}

}  // namespace emulator

// The rest is hidden, or two libraries would share an inline function's shared variables.
#define VISIBLE __attribute__((visibility("default")))
#define EXPORT(name, cooperates)                                  \
  extern "C" VISIBLE int launch_##name(emulator::Launch* given) { \
    return emulator::launch(name, *given, cooperates);            \
  }                                                               \
  extern "C" VISIBLE const char* signature_##name() {             \
    static std::string text = emulator::signature(name);          \
    return text.c_str();                                          \
  }

static int __syncthreads_or(int holds) {
  emulator::fibers[threadIdx.x].offer = holds;
  emulator::wait(emulator::AT_BLOCK_BARRIER);
  return int(emulator::fibers[threadIdx.x].offered);
}
static void __syncthreads() { __syncthreads_or(0); }
static void __syncwarp(unsigned mask = emulator::WHOLE) {
  emulator::exchange(mask, 0, [](auto*, int) {}, true);
}
static long long __double_as_longlong(double value) { return __builtin_bit_cast(long long, value); }
static double __longlong_as_double(long long bits) { return __builtin_bit_cast(double, bits); }
static unsigned __float_as_uint(float value) { return __builtin_bit_cast(unsigned, value); }
static int __popc(unsigned bits) { return __builtin_popcount(bits); }
static int __ffs(int bits) { return __builtin_ffs(bits); }

#define ATOMIC_CALL(name, result)                                                      \
  template <class T>                                                                   \
  UNWATCHED __attribute__((noinline)) T name(T* place, T value) {                      \
    static_assert(std::is_unsigned_v<T>, "a sum of floats would depend on the order"); \
    races::note(place, sizeof(T), races::ATOMIC);                                      \
    const T old = *place;                                                              \
    *place = result;                                                                   \
    return old;                                                                        \
  }
ATOMIC_CALL(atomicAdd, old + value)
ATOMIC_CALL(atomicOr, old | value)
ATOMIC_CALL(atomicMax, old > value ? old : value)

template <class T>
T __shfl_up_sync(unsigned mask, T value, int step) {
  return emulator::shuffle(mask, value,
                           [&](int lane) { return lane >= step ? lane - step : lane; });
}

template <class T>
T __shfl_sync(unsigned mask, T value, int from, int width = emulator::LANES) {
  return emulator::shuffle(mask, value, [&](int lane) { return lane / width * width + from; });
}

template <class T>
T __shfl_xor_sync(unsigned mask, T value, int flipped, int = emulator::LANES) {
  return emulator::shuffle(mask, value, [&](int lane) { return lane ^ flipped; });
}

static unsigned __ballot_sync(unsigned mask, bool vote) {
  return emulator::lanes_offering(mask, vote, true);
}
static unsigned __match_any_sync(unsigned mask, int value) {
  return emulator::lanes_offering(mask, value, value);
}
