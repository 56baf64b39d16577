// Threads, and the means to stop them.
//
// A Team lives for one call and shares nothing with any other, so calls are safe from many threads
// at once and in a forked child, and no OpenMP runtime is needed.
#pragma once
#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "kernels/common.cuh"

namespace pdgpu {

inline double now() {
  using namespace std::chrono;
  return duration<double>(steady_clock::now().time_since_epoch()).count();
}

struct Interrupted : std::exception {};

// A thread's first exception allocates, and glibc aborts if it cannot. This does so in advance.
inline void prepare_to_throw() {
  [[maybe_unused]] volatile int pending = std::uncaught_exceptions();
}

// Lets the caller stop a computation. The hook runs on the calling thread only.
class Watch {
 public:
  using Hook = int (*)(void* context);  // returns 0 to go on

  explicit Watch(Hook hook = nullptr, void* context = nullptr) : hook_(hook), context_(context) {
    prepare_to_throw();
  }

  void poll() {
    if (hook_ && !stopped_ && std::this_thread::get_id() == owner_ && now() > next_) {
      next_ = now() + INTERVAL;
      if (hook_(context_)) stopped_ = true;
    }
    if (stopped_) throw Interrupted();
  }

  // For a loop over cheap items.
  void poll_at(i64 item) {
    if ((item & 0xffff) == 0xffff) poll();
  }

 private:
  static constexpr double INTERVAL = 0.05;
  Hook hook_;
  void* context_;
  std::thread::id owner_ = std::this_thread::get_id();
  double next_ = now() + INTERVAL;
  std::atomic<bool> stopped_{false};
};

class Team {
 public:
  Team(int size, Watch& watch) : watch(watch), size_(std::max(size, 1)) {}
  Team(const Team&) = delete;

  ~Team() {
    if (helpers_.empty()) return;
    announce([&] { closing_ = true; });
    for (auto& helper : helpers_) helper.join();
  }

  int size() const { return size_; }

  // Runs body(item, worker) for each item, handing them out in order. Rethrows the first failure.
  template <class Body>
  void for_each(i64 count, Body body) {
    if (size_ == 1 || count <= 1) {
      for (i64 item = 0; item < count; ++item) {
        if (item) watch.poll();
        body(item, 0);
      }
      return;
    }
    std::atomic<i64> next{0};
    std::exception_ptr failure;
    job_ = [&](int worker) {
      try {
        for (i64 item; (item = next++) < count;) {
          watch.poll();
          body(item, worker);
        }
      } catch (...) {
        next = count;
        std::lock_guard<std::mutex> lock(mutex_);
        if (!failure) failure = std::current_exception();
      }
    };
    run_job(count);
    if (failure) std::rethrow_exception(failure);
    watch.poll();
  }

  // Runs body(begin, end) over [0, count) in spans of `grain`.
  template <class Body>
  void for_spans(i64 count, i64 grain, Body body) {
    for_each((count + grain - 1) / grain,
             [&](i64 k, int) { body(k * grain, std::min(count, (k + 1) * grain)); });
  }

  Watch& watch;

 private:
  // Waking a sleeping thread takes about as long as the serial steps between two jobs.
  static constexpr double SPIN_SECONDS = 200e-6;

  template <class Change>
  void announce(Change change) {
    std::lock_guard<std::mutex> lock(mutex_);
    change();
    changed_.notify_all();
  }

  template <class Ready>
  static bool spin_until(Ready ready) {
    for (double end = now() + SPIN_SECONDS; !ready(); std::this_thread::yield())
      if (now() > end) return false;
    return true;
  }

  void start_helpers(i64 wanted) {
    helpers_.reserve(size_);
    try {
      while (i64(helpers_.size()) + 1 < std::min<i64>(size_, wanted))
        helpers_.emplace_back(&Team::serve, this, int(helpers_.size()) + 1, generation_.load());
    } catch (const std::system_error&) {
      size_ = int(helpers_.size()) + 1;  // the system has no more threads to give
    }
  }

  void run_job(i64 count) {
    start_helpers(count);
    announce([&] {
      open_ = true;
      ++generation_;
    });
    job_(0);
    announce([&] { open_ = false; });
    auto finished = [&] { return busy_ == 0; };
    spin_until(finished);
    std::unique_lock<std::mutex> lock(mutex_);
    while (!changed_.wait_for(lock, std::chrono::milliseconds(20), finished)) {
      lock.unlock();
      try {
        watch.poll();
      } catch (const Interrupted&) {  // the helpers see the same flag; for_each reports it
      }
      lock.lock();
    }
  }

  void serve(int worker, i64 seen) {
    prepare_to_throw();
    for (;;) {
      auto called = [&] { return closing_ || generation_ != seen; };
      spin_until(called);
      std::unique_lock<std::mutex> lock(mutex_);
      changed_.wait(lock, called);
      if (closing_) return;
      seen = generation_;
      if (!open_) continue;
      ++busy_;
      lock.unlock();
      job_(worker);
      announce([&] { --busy_; });
    }
  }

  int size_;
  std::vector<std::thread> helpers_;
  std::function<void(int)> job_;
  std::mutex mutex_;
  std::condition_variable changed_;
  bool open_ = false;
  std::atomic<i64> generation_{0};
  std::atomic<int> busy_{0};
  std::atomic<bool> closing_{false};
};

}  // namespace pdgpu
