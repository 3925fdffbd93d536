/* The inner loops, in a scalar and a vector form that agree to the bit.
 *
 * The lanes run along time, not across patients: ports deliver blocks of unequal length, and one
 * channel alone then gains as much as ten. */
#ifndef EDGE_VECTOR_H
#define EDGE_VECTOR_H

#include <stdbool.h>
#include <stddef.h>

typedef enum { EDGE_PATH_SCALAR, EDGE_PATH_AVX2, EDGE_PATH_NEON } edge_path;

enum { EDGE_DOT_LANES = 8 };

/* The fastest path that this processor runs. */
edge_path edge_best_path(void);

/* out[i] = sum over k of taps[k] * in[i + k]. `in` holds count + tap_count - 1 values. */
void edge_fir(edge_path path, const float *taps, size_t tap_count, const float *in, float *out,
              size_t count);

/* Sum of taps[k] * (in[k] - origin). `count` is a multiple of EDGE_DOT_LANES. */
float edge_dot(edge_path path, const float *taps, const float *in, float origin, size_t count);

#endif
