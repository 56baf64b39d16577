// Runs a CUDA kernel on the host, with each thread of a block as a fiber.
//
// One warp runs as far as it can before the next one starts, and so does each lane within a warp.
// That is the schedule most likely to show a missing barrier. Their order varies with `schedule`.
#define _XOPEN_SOURCE 700
#undef _FORTIFY_SOURCE  // it forbids jumps between stacks
#include <math.h>
#include <setjmp.h>
#include <ucontext.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#define PDGPU_EMULATOR
#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(...)
#define __shared__ static

static struct {
  unsigned x;
} threadIdx, blockIdx, blockDim, gridDim;

namespace emulator {

enum State { RUNNABLE, AT_WARP_BARRIER, AT_BLOCK_BARRIER, DONE };
constexpr int LANES = 32, STACK_BYTES = 1 << 16;

struct Fiber {
  ucontext_t start;
  jmp_buf paused;  // far quicker to switch to than a context
  bool started;
  State state;
  long long offer;  // to the other lanes of its warp
  std::vector<char> stack = std::vector<char>(STACK_BYTES);
};

static std::vector<Fiber> fibers;
static jmp_buf scheduler;
static std::function<void()> kernel;

static void wait(State state) {
  fibers[threadIdx.x].state = state;
  if (!_setjmp(fibers[threadIdx.x].paused)) _longjmp(scheduler, 1);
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

// Returns false if the threads disagree about a barrier.
static bool run_block(int schedule, std::mt19937& random) {
  fibers.resize(blockDim.x);
  for (Fiber& fiber : fibers) {
    fiber.started = false;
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
  do {
    for (int warp : order(blockDim.x / LANES, schedule, random)) {
      do {
        for (int lane : order(LANES, schedule, random)) {
          threadIdx.x = warp * LANES + lane;
          resume(fibers[threadIdx.x]);
        }
        if (!all_alike(warp * LANES, LANES)) return false;
      } while (fibers[warp * LANES].state == AT_WARP_BARRIER);
    }
    if (!all_alike(0, blockDim.x)) return false;
  } while (fibers[0].state != DONE);
  return true;
}

// Gives `read` what each lane of this warp offers.
template <class Read>
auto exchange(long long offer, Read read) {
  fibers[threadIdx.x].offer = offer;
  wait(AT_WARP_BARRIER);
  auto value = read(&fibers[threadIdx.x / LANES * LANES], int(threadIdx.x % LANES));
  wait(AT_WARP_BARRIER);
  return value;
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
bool launch(void (*function)(Parameters...), int blocks, int threads, void** arguments,
            int schedule, bool cooperates) {
  std::mt19937 random(schedule);
  kernel = [=] { call(function, arguments, std::index_sequence_for<Parameters...>()); };
  gridDim.x = blocks;
  blockDim.x = threads;
  for (int block : order(blocks, schedule, random)) {
    blockIdx.x = block;
    if (cooperates) {
      if (!run_block(schedule, random)) return false;
    } else {
      for (int thread : order(threads, schedule, random)) {
        threadIdx.x = thread;
        kernel();
      }
    }
  }
  return true;
}

}  // namespace emulator

#define EXPORT(name, cooperates)                                                           \
  extern "C" bool launch_##name(int blocks, int threads, void** arguments, int schedule) { \
    return emulator::launch(name, blocks, threads, arguments, schedule, cooperates);       \
  }                                                                                        \
  extern "C" const char* signature_##name() {                                              \
    static std::string text = emulator::signature(name);                                   \
    return text.c_str();                                                                   \
  }

static void __syncthreads() { emulator::wait(emulator::AT_BLOCK_BARRIER); }
static void __syncwarp() { emulator::wait(emulator::AT_WARP_BARRIER); }
static long long __double_as_longlong(double value) { return __builtin_bit_cast(long long, value); }
static double __longlong_as_double(long long bits) { return __builtin_bit_cast(double, bits); }
static int __popc(unsigned bits) { return __builtin_popcount(bits); }
static int __ffs(int bits) { return __builtin_ffs(bits); }

template <class T>
T atomicAdd(T* total, T amount) {
  static_assert(std::is_unsigned_v<T>, "a sum of floats would depend on the order");
  return (*total += amount) - amount;
}

static long long __shfl_up_sync(unsigned, long long value, int step) {
  return emulator::exchange(
      value, [&](auto* warp, int lane) { return warp[lane >= step ? lane - step : lane].offer; });
}

static long long __shfl_sync(unsigned, long long value, int from) {
  return emulator::exchange(value, [&](auto* warp, int) { return warp[from].offer; });
}

static long long __shfl_xor_sync(unsigned, long long value, int mask) {
  return emulator::exchange(value, [&](auto* warp, int lane) { return warp[lane ^ mask].offer; });
}

static unsigned __match_any_sync(unsigned, int value) {
  return emulator::exchange(value, [&](auto* warp, int) {
    unsigned peers = 0;
    for (int lane = 0; lane < emulator::LANES; ++lane)
      peers |= unsigned(warp[lane].offer == value) << lane;
    return peers;
  });
}
