// Lets the solver call Python. A callback that fails has set a Python exception; it reaches the
// caller once the solver has unwound.
#pragma once
#include "host/geometry/solution.hpp"

namespace pdgpu {

class Callbacks : public Device {
 public:
  void* context = nullptr;
  int (*on_load)(void*, const BoxTree&, const BoxTree&) = nullptr;
  int (*on_search)(void*, Search&) = nullptr;
  int (*on_price)(void*, const std::vector<double>&, double, double, Buffer<Arc>&) = nullptr;
  int (*on_report)(void*, double, double) = nullptr;

  Device* device() { return on_search ? this : nullptr; }

  void attach(Request& request) {
    request.device = device();
    if (on_price)
      request.network = [this](auto&&... arguments) { check(on_price(context, arguments...)); };
    if (on_report)
      request.report = [this](double lower, double upper) {
        check(on_report(context, lower, upper));
      };
  }

  void load(const BoxTree& sources, const BoxTree& sinks) override {
    check(on_load(context, sources, sinks));
  }
  void run(Search& search) override { check(on_search(context, search)); }

 private:
  static void check(int status) {
    if (status) throw Interrupted();
  }
};

}  // namespace pdgpu
