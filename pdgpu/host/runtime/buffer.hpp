// A vector for large scratch arrays. Growing it writes nothing, so the threads that fill it share
// the page faults, and it asks for huge pages, which take far fewer.
#pragma once
#include <cstdint>
#include <memory>
#include <vector>

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace pdgpu {

inline void prefer_huge_pages([[maybe_unused]] void* data, [[maybe_unused]] size_t bytes) {
#if defined(MADV_HUGEPAGE)
  constexpr uintptr_t HUGE_PAGE = 1 << 21;
  const uintptr_t begin = (uintptr_t(data) + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
  const uintptr_t end = (uintptr_t(data) + bytes) / HUGE_PAGE * HUGE_PAGE;
  if (begin < end) madvise(reinterpret_cast<void*>(begin), end - begin, MADV_HUGEPAGE);
#endif
}

template <class T>
struct Uninitialised : std::allocator<T> {
  template <class U>
  struct rebind {
    using other = Uninitialised<U>;
  };

  T* allocate(size_t count) {
    T* data = std::allocator<T>::allocate(count);
    prefer_huge_pages(data, count * sizeof(T));
    return data;
  }

  void construct(T* place) { ::new (place) T; }
};

template <class T>
using Buffer = std::vector<T, Uninitialised<T>>;

// Resizes a buffer whose contents no longer matter, without holding the old and the new at once.
template <class T>
void reuse(Buffer<T>& buffer, size_t size) {
  if (size > buffer.capacity()) {
    buffer = Buffer<T>();
    buffer.reserve(size + size / 4);
  }
  buffer.resize(size);
}

}  // namespace pdgpu
