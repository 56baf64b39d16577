#include "host/auction/vector_steps.hpp"

namespace pdgpu {

#define REGISTER_FLOATS 4
#include "host/auction/vector_code.hpp"

const VectorSteps BASELINE_STEPS{bid, find_arcs};

}  // namespace pdgpu
