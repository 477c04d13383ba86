/* Choosing a table of kernels for the running processor. */
#ifndef JSC_DISPATCH_H
#define JSC_DISPATCH_H

#include <jscsim/vector.h>

#if defined(__x86_64__)
#define JSC_WIDEST(type, isa) \
    ((isa) == JSC_AVX512 ? &type##_avx512 : (isa) == JSC_AVX2 ? &type##_avx2 : &type##_vec128)
#else
#define JSC_WIDEST(type, isa) (&type##_vec128)
#endif

#define JSC_DECLARE_KERNELS(type) \
    extern const type type##_scalar, type##_vec128, type##_avx2, type##_avx512

/* The table for a batch of so many lanes. Kernels that run along an array, and not across frames,
 * ask for JSC_LANES. */
#define JSC_KERNELS(type, lanes)                                     \
    ((lanes) == 1 || jsc_vector_isa() == JSC_SCALAR ? &type##_scalar \
                                                    : JSC_WIDEST(type, jsc_vector_isa()))

/* For tests and benchmarks: caps the path as JSCSIM_ISA does, and returns the one now in use. */
jsc_isa jsc_vector_limit(jsc_isa most);

/* Subnormal numbers are slow on some processors, and no kernel needs them. */
uint64_t jsc_flush_subnormals(void);
void jsc_restore_subnormals(uint64_t saved);

#endif
