/* A binary range coder, and the numbers that a strip codes with it.
 *
 * Every call works in both directions: writing, it takes a value and returns it; reading, it
 * ignores the value given and returns the one read. So one walk serves as encoder and decoder. */
#ifndef EDGE_STRIP_CODER_H
#define EDGE_STRIP_CODER_H

#include <float.h>
#include <string.h>

#include "strip.h"

#if FLT_EVAL_METHOD == 1 || FLT_EVAL_METHOD == 2 || defined(__FAST_MATH__)
#error "Strips need plain IEEE 754 arithmetic. On 32-bit x86, add -msse2 -mfpmath=sse."
#endif

typedef struct {
    const uint8_t *in; /* NULL when writing */
    uint8_t *out;
    size_t size, at; /* `at` runs on past `size`, so a writer learns what it would have needed */
    uint64_t low;    /* reading: how far the data lies above the interval's start */
    uint32_t range;
    bool broken; /* something was read that no writer makes */
} edge_coder;

/* The probabilities for a residual of some expected size, and its low bits that go uncoded. */
typedef struct {
    const uint16_t *climb;
    int row, shift;
} edge_spread;

edge_coder edge_coder_writer(uint8_t *out, size_t room);
edge_coder edge_coder_reader(const uint8_t *in, size_t size);

/* Returns the bytes needed, which were all written only if they are within the room. */
size_t edge_coder_finish(edge_coder *writer);

/* Whether the data ends here, exactly as a writer would have ended it. */
bool edge_coder_ended(const edge_coder *reader);

/* `chance` of true, from 1 to 65535 in 65536. */
bool edge_code_flag(edge_coder *coder, uint32_t chance, bool flag);
uint32_t edge_code_bits(edge_coder *coder, int count, uint32_t value);

/* Exp-Golomb codes of an order up to 12, for magnitudes under 2^26. */
int32_t edge_code_unsigned(edge_coder *coder, int order, int32_t value);
int32_t edge_code_signed(edge_coder *coder, int order, int32_t value);

edge_spread edge_spread_of(const edge_strip_model *model, float log2_size);
int32_t edge_code_residual(edge_coder *coder, edge_spread spread, int32_t value);

/* The whole number for `exact` that best trades squared error against bits; never off by over 1. */
int32_t edge_choose_residual(edge_spread spread, float exact);

/* 0 if a reader finds it out of range. */
size_t edge_code_count(edge_coder *coder, size_t count);

/* Where `given` is NaN. A reader passes NULL for it, and gets NaN and 0 in `marked`. */
void edge_code_gaps(edge_coder *coder, const float *given, float *marked, size_t count);

/* log2 of a positive number, straight between powers of two: unlike libm's, alike everywhere. */
static inline float edge_rough_log2(float value) {
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (float)(bits - (127 << 23)) * (1.0f / (1 << 23));
}

static inline float edge_clamp(float value, float low, float high) {
    return value > low ? (value < high ? value : high) : low;
}

#endif
