// Lets the solver call Python. A callback that fails has set a Python exception; it reaches the
// caller once the solver has unwound.
#pragma once
#include "host/compare/comparison.hpp"

namespace pdgpu {

class Callbacks : public Device {
 public:
  void* context = nullptr;
  int (*on_load)(void*, const BoxTree&, const BoxTree&) = nullptr;
  int (*on_search)(void*, Search&) = nullptr;
  int (*on_price)(void*, const std::vector<double>&, double, double, Buffer<Arc>&) = nullptr;
  int (*on_report)(void*, double, double) = nullptr;
  int (*on_sparsify)(void*, const Sites&, Request&, const Sites*&) = nullptr;

  Device* device() { return on_search ? this : nullptr; }

  void attach(Request& request) {
    request.device = device();
    if (on_price) request.network = pricer();
    if (on_report)
      request.report = [this](double lower, double upper) {
        check(on_report(context, lower, upper));
      };
  }

  void attach(Comparison& comparison) {
    comparison.device = device();
    if (!on_sparsify) return;
    comparison.sparsifier = [this](const Sites& sites, Request& request) -> const Sites& {
      const Sites* nodes = nullptr;
      check(on_sparsify(context, sites, request, nodes));
      request.network = pricer();
      return *nodes;
    };
  }

  void load(const BoxTree& sources, const BoxTree& sinks) override {
    check(on_load(context, sources, sinks));
  }
  void run(Search& search) override { check(on_search(context, search)); }

 private:
  NetworkPricer pricer() {
    return [this](auto&&... arguments) { check(on_price(context, arguments...)); };
  }

  static void check(int status) {
    if (status) throw Interrupted();
  }
};

// Cython cannot hold a value that has no default constructor.
inline Answer* new_answer(const Comparison& compare, const Diagram& a, const Diagram& b,
                          Request request, Team& team) {
  return new Answer(compare.answer(a, b, std::move(request), WarmStart(), team));
}

}  // namespace pdgpu
