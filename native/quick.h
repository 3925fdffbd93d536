/* Small functions that the compiler can vectorise, which it cannot do with libm's. They are good
 * to about a millionth, and round alike on every processor. */
#ifndef EDGE_QUICK_H
#define EDGE_QUICK_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Compiles a function for AVX2 as well, chosen at load time. ARM's baseline has its vectors. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_ADDRESS__)
#define EDGE_WIDE __attribute__((target_clones("avx2", "default"), flatten))
#else
#define EDGE_WIDE
#endif

#define EDGE_PI 3.14159265f
#define EDGE_TINY 1e-30f /* keeps a divisor from 0 */

/* If either is NaN, both give `b`. */
static inline float larger(float a, float b) { return a > b ? a : b; }
static inline float smaller(float a, float b) { return a < b ? a : b; }

/* NaN gives `low`. */
static inline float clamp(float value, float low, float high) {
    return smaller(larger(value, low), high);
}

/* To the nearest whole number, ties to even; for sizes under four million. */
static inline float quick_round(float value) {
    const float shift = 12582912.0f;
    float shifted = value + shift;
    return shifted - shift;
}

static inline float quick_exp(float value) {
    const float x = clamp(value, -80, 80), twos = quick_round(x * 1.44269504f);
    const float r = x - twos * 0.693359375f + twos * 2.12194440e-4f; /* ln 2, in two parts */
    const float tail = 1.0f / 6 + r * (1.0f / 24 + r * (1.0f / 120 + r * (1.0f / 720)));
    const int32_t bits = ((int32_t)twos + 127) * (1 << 23);
    float power;
    memcpy(&power, &bits, sizeof power);
    return power * (1 + r * (1 + r * (0.5f + r * tail)));
}

/* Of a positive, normal number. */
static inline float quick_log(float value) {
    const uint32_t root_half = 0x3F3504F3u;
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    bits += 0x3F800000u - root_half;
    const float twos = (float)((int32_t)(bits >> 23) - 127);
    bits = (bits & 0x007FFFFFu) + root_half;
    float mantissa;
    memcpy(&mantissa, &bits, sizeof mantissa);
    const float s = (mantissa - 1) / (mantissa + 1), z = s * s;
    return twos * 0.69314718f + 2 * s * (1 + z * (1.0f / 3 + z * (1.0f / 5 + z * (1.0f / 7))));
}

static inline float quick_tanh(float value) { return 1 - 2 / (quick_exp(2 * value) + 1); }

static inline float quick_asinh(float value) {
    const float size = smaller(fabsf(value), 1e18f);
    return copysignf(quick_log(size + sqrtf(size * size + 1)), value);
}

/* In eight running sums, since one would have to wait for each addition. */
static inline float sum_of_products(const float *a, const float *b, size_t count) {
    float lanes[8] = {0};
    const size_t whole = count - count % 8;
    for (size_t i = 0; i < whole; i += 8)
        for (size_t j = 0; j < 8; j++) lanes[j] += a[i + j] * b[i + j];
    float sum = ((lanes[0] + lanes[4]) + (lanes[1] + lanes[5])) +
                ((lanes[2] + lanes[6]) + (lanes[3] + lanes[7]));
    for (size_t j = 0; j < count % 8; j++) sum += a[whole + j] * b[whole + j];
    return sum;
}

static inline float mean_of(const float *values, size_t count) {
    float sum = 0;
    for (size_t i = 0; i < count; i++) sum += values[i];
    return sum / (float)count;
}

/* The standard deviation. */
static inline float spread_of(const float *values, size_t count) {
    float mean = mean_of(values, count), squares = 0;
    for (size_t i = 0; i < count; i++) squares += (values[i] - mean) * (values[i] - mean);
    return sqrtf(squares / (float)count);
}

/* The first of the largest. */
static inline size_t place_of_largest(const float *values, size_t count) {
    size_t best = 0;
    for (size_t i = 1; i < count; i++) best = values[i] > values[best] ? i : best;
    return best;
}

/* The value that lies furthest from 0, with its sign. */
static inline float extreme_of(const float *values, size_t count) {
    float extreme = 0;
    for (size_t i = 0; i < count; i++)
        if (fabsf(values[i]) > fabsf(extreme)) extreme = values[i];
    return extreme;
}

/* On a straight line between samples; the first and the last go on for ever. */
static inline float value_at(const float *wave, size_t count, float place) {
    const float within = clamp(place, 0, (float)(count - 1));
    const size_t before = (size_t)(int32_t)within, after = before + (before + 1 < count);
    return wave[before] + (within - (float)before) * (wave[after] - wave[before]);
}

#endif
