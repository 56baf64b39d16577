// The names of kernels/crews.cuh for the CPU, where one thread is the only crew. A vector has WIDTH
// floats whatever the processor, in registers of REGISTER_FLOATS, so every width gives the same
// bits.
//
// Only vector_code.hpp includes this, once for each instruction set.

constexpr int CREWS = 1;

#define FOR_THREADS(k, count) for (int k = 0, k##_end = (count); k < k##_end; ++k)

INLINE int crew() { return 0; }
INLINE bool leads_block() { return true; }
INLINE bool leads_crew() { return true; }
INLINE void sync_block() {}
INLINE void sync_crew() {}
INLINE void add_in_block(u64* total, u64 amount) { *total += amount; }

typedef float Register __attribute__((vector_size(4 * REGISTER_FLOATS)));
typedef int Bits __attribute__((vector_size(4 * REGISTER_FLOATS)));

#if REGISTER_FLOATS == 16

INLINE Register lesser(Register a, Register b) { return _mm512_min_ps(a, b); }
INLINE Register greater(Register a, Register b) { return _mm512_max_ps(a, b); }
INLINE Register square_root(Register a) { return _mm512_sqrt_ps(a); }
INLINE u32 lanes_below(Register a, Register b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }
INLINE float least(Register a) { return _mm512_reduce_min_ps(a); }

#elif REGISTER_FLOATS == 8

INLINE Register lesser(Register a, Register b) { return _mm256_min_ps(a, b); }
INLINE Register greater(Register a, Register b) { return _mm256_max_ps(a, b); }
INLINE Register square_root(Register a) { return _mm256_sqrt_ps(a); }
INLINE u32 lanes_below(Register a, Register b) { return _mm256_movemask_ps(Register(a < b)); }
INLINE float least(Register a) {
  __m128 half = _mm_min_ps(_mm256_castps256_ps128(a), _mm256_extractf128_ps(a, 1));
  half = _mm_min_ps(half, _mm_movehl_ps(half, half));
  return _mm_cvtss_f32(_mm_min_ss(half, _mm_movehdup_ps(half)));
}

#else

INLINE Register lesser(Register a, Register b) { return a < b ? a : b; }
INLINE Register greater(Register a, Register b) { return a > b ? a : b; }
INLINE Register square_root(Register a) {
  return Register{sqrtf(a[0]), sqrtf(a[1]), sqrtf(a[2]), sqrtf(a[3])};
}
INLINE u32 lanes_below(Register a, Register b) {
  const Bits bits = (a < b) & Bits{1, 2, 4, 8};
  return bits[0] | bits[1] | bits[2] | bits[3];
}
INLINE float least(Register a) { return ::lesser(::lesser(a[0], a[1]), ::lesser(a[2], a[3])); }

#endif

using ::greater;
using ::lesser;

constexpr int REGISTERS = WIDTH / REGISTER_FLOATS;

struct Floats {
  Register part[REGISTERS];
};

#define FOR_PARTS _Pragma("GCC unroll 4") for (int k = 0; k < REGISTERS; ++k)
#define RETURN_BY_PARTS(expression)      \
  Floats result;                         \
  FOR_PARTS result.part[k] = expression; \
  return result

INLINE Floats load(const float* values) {
  Floats result;
  FOR_PARTS memcpy(&result.part[k], values + k * REGISTER_FLOATS, sizeof(Register));
  return result;
}
INLINE Floats splat(float value) { RETURN_BY_PARTS(value - Register{}); }
INLINE Floats operator+(Floats a, Floats b) { RETURN_BY_PARTS(a.part[k] + b.part[k]); }
INLINE Floats operator-(Floats a, Floats b) { RETURN_BY_PARTS(a.part[k] - b.part[k]); }
INLINE Floats operator*(Floats a, Floats b) { RETURN_BY_PARTS(a.part[k] * b.part[k]); }
INLINE Floats lesser(Floats a, Floats b) { RETURN_BY_PARTS(lesser(a.part[k], b.part[k])); }
INLINE Floats greater(Floats a, Floats b) { RETURN_BY_PARTS(greater(a.part[k], b.part[k])); }
INLINE Floats absolute(Floats a) { RETURN_BY_PARTS(Register(Bits(a.part[k]) & 0x7fffffff)); }
INLINE Floats square_root(Floats a) { RETURN_BY_PARTS(square_root(a.part[k])); }
INLINE Floats where_below(Floats a, Floats b, Floats then, Floats otherwise) {
  RETURN_BY_PARTS(a.part[k] < b.part[k] ? then.part[k] : otherwise.part[k]);
}

INLINE u32 lanes_below(Floats a, Floats b) {
  u32 lanes = 0;
  FOR_PARTS lanes |= lanes_below(a.part[k], b.part[k]) << k * REGISTER_FLOATS;
  return lanes;
}

INLINE float lane_of(const Floats& a, int lane) {
  float value;
  memcpy(&value, reinterpret_cast<const char*>(&a) + lane * sizeof(float), sizeof value);
  return value;
}

INLINE float least(Floats a) {
  Register folded = a.part[0];
  FOR_PARTS folded = k ? lesser(a.part[k], folded) : folded;
  return least(folded);
}

typedef u16 EightShorts __attribute__((vector_size(16)));

// For each byte, the places of its set bits and their number.
struct SetBits {
  u16 places[256][8];
  unsigned char count[256];
};

constexpr SetBits SET_BITS = [] {
  SetBits table{};
  for (int byte = 0; byte < 256; ++byte)
    for (int bit = 0; bit < 8; ++bit)
      if (byte >> bit & 1) table.places[byte][table.count[byte]++] = u16(bit);
  return table;
}();

// Writes first + k for each lane k of `lanes`, and returns how many. It overwrites up to WIDTH
// places, which spares it a branch.
INLINE int append(u16* list, u32 lanes, int first) {
#if REGISTER_FLOATS == 16
  const Bits all = Bits{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15} + first;
  const __m256i chosen = _mm512_cvtepi32_epi16(_mm512_maskz_compress_epi32(lanes, __m512i(all)));
  memcpy(list, &chosen, sizeof chosen);
  return __builtin_popcount(lanes);
#else
  int count = 0;
  for (int half = 0; half < WIDTH; half += 8) {
    const u32 byte = lanes >> half & 0xff;
    EightShorts chosen;
    memcpy(&chosen, SET_BITS.places[byte], sizeof chosen);
    chosen += u16(first + half);
    memcpy(list + count, &chosen, sizeof chosen);
    count += SET_BITS.count[byte];
  }
  return count;
#endif
}
