// CoinUtils calls two LAPACK routines, and only for bases with a dense part. Loading the system's
// LAPACK takes longer than a whole small query, so the program loads it at the first such call.
// By then `main` has told a threaded one not to start threads that would compete with the workers.

#include <dlfcn.h>

#include <cstdio>
#include <cstdlib>

namespace {

template <class Routine>
Routine* load(const char* name) {
    void* library = dlopen("liblapack.so.3", RTLD_LAZY);
    void* routine = library != nullptr ? dlsym(library, name) : nullptr;
    if (routine == nullptr) {
        // The worker's last words become the reason of an `error`.
        std::fprintf(stderr, "%s. Install it with: apt-get install liblapack3\n", dlerror());
        std::abort();
    }
    return reinterpret_cast<Routine*>(routine);
}

}  // namespace

extern "C" void dgetrf_(int* rows, int* columns, double* matrix, int* stride, int* pivots,
                        int* status) {
    static const auto routine = load<decltype(dgetrf_)>("dgetrf_");
    routine(rows, columns, matrix, stride, pivots, status);
}

extern "C" void dgetrs_(char* transposed, int* order, int* count, double* factors, int* stride,
                        int* pivots, double* sides, int* sides_stride, int* status,
                        int transposed_length) {
    static const auto routine = load<decltype(dgetrs_)>("dgetrs_");
    routine(transposed, order, count, factors, stride, pivots, sides, sides_stride, status,
            transposed_length);
}
