// MinGW computes these on the x87 unit, whose precision is a setting of each thread, so an answer
// would depend on the thread that found it. Those of Windows' own runtime take their place.
#ifdef __MINGW32__
#include <windows.h>

namespace {

template <auto& NAME, class... Doubles>
double from_windows(Doubles... arguments) {
  static const auto address = (void*)GetProcAddress(LoadLibraryA("ucrtbase.dll"), NAME);
  return ((double (*)(Doubles...))address)(arguments...);
}

constexpr char POW[] = "pow", EXP2[] = "exp2", LOG2[] = "log2", FMA[] = "fma";

}  // namespace

extern "C" {
double pow(double x, double y) { return from_windows<POW>(x, y); }
double exp2(double x) { return from_windows<EXP2>(x); }
double log2(double x) { return from_windows<LOG2>(x); }
double fma(double x, double y, double z) { return from_windows<FMA>(x, y, z); }
}
#endif
