#include "vector.h"

#if defined(__x86_64__) && defined(__GNUC__)
#define HAVE_AVX2
#include <immintrin.h>
#elif defined(__aarch64__)
#define HAVE_NEON
#include <arm_neon.h>
#endif

static void fir_scalar(const float *taps, size_t tap_count, const float *in, float *out,
                       size_t count) {
    for (size_t i = 0; i < count; i++) {
        float sum = 0;
        for (size_t k = 0; k < tap_count; k++) sum += taps[k] * in[i + k];
        out[i] = sum;
    }
}

static void dot_scalar(const float *taps, const float *in, float origin, size_t count,
                       float *lanes) {
    for (size_t k = 0; k < count; k += EDGE_DOT_LANES)
        for (size_t j = 0; j < EDGE_DOT_LANES; j++) lanes[j] += taps[k + j] * (in[k + j] - origin);
}

/* The vector FIRs keep four sums in flight to hide the latency of an addition. They need one whole
 * block of outputs. Their last block overlaps the one before, which is quicker than a tail. */
enum { AVX2_BLOCK = 32, NEON_BLOCK = 16 };

#ifdef HAVE_AVX2
__attribute__((target("avx2"))) static void fir_avx2(const float *taps, size_t tap_count,
                                                     const float *in, float *out, size_t count) {
    for (size_t done = 0; done < count; done += AVX2_BLOCK) {
        const size_t i = done + AVX2_BLOCK <= count ? done : count - AVX2_BLOCK;
        __m256 sums[4];
        for (size_t j = 0; j < 4; j++) sums[j] = _mm256_setzero_ps();
        for (size_t k = 0; k < tap_count; k++) {
            __m256 tap = _mm256_set1_ps(taps[k]);
            for (size_t j = 0; j < 4; j++) {
                __m256 product = _mm256_mul_ps(tap, _mm256_loadu_ps(in + i + k + 8 * j));
                sums[j] = _mm256_add_ps(sums[j], product);
            }
        }
        for (size_t j = 0; j < 4; j++) _mm256_storeu_ps(out + i + 8 * j, sums[j]);
    }
}

__attribute__((target("avx2"))) static void dot_avx2(const float *taps, const float *in,
                                                     float origin, size_t count, float *lanes) {
    __m256 sum = _mm256_setzero_ps();
    for (size_t k = 0; k < count; k += EDGE_DOT_LANES) {
        __m256 values = _mm256_sub_ps(_mm256_loadu_ps(in + k), _mm256_set1_ps(origin));
        sum = _mm256_add_ps(sum, _mm256_mul_ps(_mm256_loadu_ps(taps + k), values));
    }
    _mm256_storeu_ps(lanes, sum);
}
#endif

#ifdef HAVE_NEON
static void fir_neon(const float *taps, size_t tap_count, const float *in, float *out,
                     size_t count) {
    for (size_t done = 0; done < count; done += NEON_BLOCK) {
        const size_t i = done + NEON_BLOCK <= count ? done : count - NEON_BLOCK;
        float32x4_t sums[4];
        for (size_t j = 0; j < 4; j++) sums[j] = vdupq_n_f32(0);
        for (size_t k = 0; k < tap_count; k++)
            for (size_t j = 0; j < 4; j++)
                sums[j] = vaddq_f32(sums[j], vmulq_n_f32(vld1q_f32(in + i + k + 4 * j), taps[k]));
        for (size_t j = 0; j < 4; j++) vst1q_f32(out + i + 4 * j, sums[j]);
    }
}

static void dot_neon(const float *taps, const float *in, float origin, size_t count, float *lanes) {
    float32x4_t sums[2] = {vdupq_n_f32(0), vdupq_n_f32(0)};
    for (size_t k = 0; k < count; k += EDGE_DOT_LANES)
        for (size_t j = 0; j < 2; j++) {
            float32x4_t values = vsubq_f32(vld1q_f32(in + k + 4 * j), vdupq_n_f32(origin));
            sums[j] = vaddq_f32(sums[j], vmulq_f32(vld1q_f32(taps + k + 4 * j), values));
        }
    for (size_t j = 0; j < 2; j++) vst1q_f32(lanes + 4 * j, sums[j]);
}
#endif

edge_path edge_best_path(void) {
#if defined(HAVE_AVX2)
    return __builtin_cpu_supports("avx2") ? EDGE_PATH_AVX2 : EDGE_PATH_SCALAR;
#elif defined(HAVE_NEON)
    return EDGE_PATH_NEON; /* part of baseline ARMv8-A */
#else
    return EDGE_PATH_SCALAR;
#endif
}

void edge_fir(edge_path path, const float *taps, size_t tap_count, const float *in, float *out,
              size_t count) {
    switch (count < (path == EDGE_PATH_NEON ? NEON_BLOCK : AVX2_BLOCK) ? EDGE_PATH_SCALAR : path) {
#ifdef HAVE_AVX2
        case EDGE_PATH_AVX2: fir_avx2(taps, tap_count, in, out, count); break;
#endif
#ifdef HAVE_NEON
        case EDGE_PATH_NEON: fir_neon(taps, tap_count, in, out, count); break;
#endif
        default: fir_scalar(taps, tap_count, in, out, count);
    }
}

float edge_dot(edge_path path, const float *taps, const float *in, float origin, size_t count) {
    float lanes[EDGE_DOT_LANES] = {0};
    switch (path) {
#ifdef HAVE_AVX2
        case EDGE_PATH_AVX2: dot_avx2(taps, in, origin, count, lanes); break;
#endif
#ifdef HAVE_NEON
        case EDGE_PATH_NEON: dot_neon(taps, in, origin, count, lanes); break;
#endif
        default: dot_scalar(taps, in, origin, count, lanes);
    }
    return ((lanes[0] + lanes[4]) + (lanes[1] + lanes[5])) +
           ((lanes[2] + lanes[6]) + (lanes[3] + lanes[7]));
}
