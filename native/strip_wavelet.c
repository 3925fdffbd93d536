#include "strip_wavelet.h"

#include <string.h>

enum { LIFTS = 4, CANVAS = 256 };

static const float LIFT[LIFTS] = {-1.586134342f, -0.05298011854f, 0.8829110762f, 0.4435068522f};
static const float GAIN = 1.149604398f, LOSS = 0.8698644523f; /* reciprocals */

/* A Kaiser-windowed sinc, in 1024ths. */
static const float SINC[EDGE_EIGHTHS][8] = {
    {0, 0, 0, 1024, 0, 0, 0, 0},
    {-17, 40, -101, 1003, 135, -50, 21, -7},
    {-27, 67, -164, 926, 297, -103, 44, -16},
    {-31, 79, -190, 804, 473, -151, 64, -24},
    {-30, 77, -183, 648, 648, -183, 77, -30},
    {-24, 64, -151, 473, 804, -190, 79, -31},
    {-16, 44, -103, 297, 926, -164, 67, -27},
    {-7, 21, -50, 135, 1003, -101, 40, -17},
};

float edge_between(const float *at, int eighths) {
    float sum = 0;
    for (int i = 0; i < 8; i++) sum += SINC[eighths][i] * at[i - 3];
    return sum / 1024;
}

/* Adds their two neighbours, mirrored at the ends, to the odd or even multiples of `stride`. */
static void lift(float *values, int count, int stride, bool odd, float weight) {
    for (int i = odd ? stride : 0; i < count; i += 2 * stride) {
        int before = i >= stride ? i - stride : i + stride;
        int after = i + stride < count ? i + stride : i - stride;
        values[i] += weight * (values[before] + values[after]);
    }
}

static void scale(float *values, int count, int stride, float even, float odd) {
    for (int i = 0; i < count; i += stride) values[i] *= i & stride ? odd : even;
}

void edge_wavelet_forward(float *values, int count) {
    for (int stride = 1; stride < EDGE_LOW_STRIDE && stride < count; stride *= 2) {
        for (int i = 0; i < LIFTS; i++) lift(values, count, stride, i % 2 == 0, LIFT[i]);
        scale(values, count, stride, GAIN, LOSS);
    }
}

void edge_wavelet_inverse(float *values, int count) {
    for (int stride = EDGE_LOW_STRIDE / 2; stride > 0; stride /= 2) {
        if (stride >= count) continue;
        scale(values, count, stride, LOSS, GAIN);
        for (int i = LIFTS - 1; i >= 0; i--) lift(values, count, stride, i % 2 == 0, -LIFT[i]);
    }
}

/* The forward transform's transpose, which turns an impulse into an analysis wave. */
static void transpose(float *values, int count) {
    for (int stride = EDGE_LOW_STRIDE / 2; stride > 0; stride /= 2) {
        scale(values, count, stride, GAIN, LOSS);
        for (int i = LIFTS - 1; i >= 0; i--) lift(values, count, stride, i % 2 == 1, LIFT[i]);
    }
}

void edge_waves_init(edge_waves *waves) {
    for (int band = 0; band < EDGE_STRIP_BANDS; band++) {
        int centre = CANVAS / 2 + (1 << band), reach = edge_wave_reach[band];
        float made[CANVAS] = {0}, measured[CANVAS] = {0};
        made[centre] = measured[centre] = 1;
        if (band == EDGE_LOW_BAND) measured[centre - EDGE_LOW_STRIDE] = -1;
        edge_wavelet_inverse(made, CANVAS);
        transpose(measured, CANVAS);
        memcpy(waves->synthesis[band], made + centre - reach, 2 * (size_t)reach * sizeof(float));
        for (int late = 0; late < EDGE_EIGHTHS; late++) {
            const float *first = measured + centre - reach - (late > 0);
            float *wave = waves->analysis[band][late], sum = 0;
            for (int i = 0; i < 2 * reach; i++)
                sum += wave[i] = edge_between(first + i, (EDGE_EIGHTHS - late) % EDGE_EIGHTHS);
            /* Cut short, a wave would respond to the baseline. */
            for (int i = 0; i < 2 * reach; i++) wave[i] -= sum / (float)(2 * reach);
        }
    }
}
