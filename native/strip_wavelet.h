/* Four levels of the CDF 9/7 wavelet, in place and nearly orthonormal, for any length.
 *
 * A coefficient stays at the sample on which it is centred. Band 0 (31-62 Hz) has the odd places,
 * band 1 the odd multiples of 2, and so on; the low band (under 4 Hz) has the multiples of 16. */
#ifndef EDGE_STRIP_WAVELET_H
#define EDGE_STRIP_WAVELET_H

#include "strip.h"

enum {
    EDGE_LOW_BAND = EDGE_STRIP_BANDS - 1,
    EDGE_LOW_STRIDE = 1 << EDGE_LOW_BAND,
    EDGE_EIGHTHS = 8, /* beats are placed to an eighth of a sample */
    EDGE_WAVE_TAPS = 96
};

/* Each band's waves, over the `edge_wave_reach` samples before their centre and as many from it. */
typedef struct {
    float synthesis[EDGE_STRIP_BANDS][EDGE_WAVE_TAPS];
    /* Centred some eighths late. The low band's measures the rise since the coefficient before. */
    float analysis[EDGE_STRIP_BANDS][EDGE_EIGHTHS][EDGE_WAVE_TAPS];
} edge_waves;

static const int edge_wave_reach[EDGE_STRIP_BANDS] = {8, 12, 20, 36, 48};

void edge_wavelet_forward(float *values, int count);
void edge_wavelet_inverse(float *values, int count);
void edge_waves_init(edge_waves *waves);

/* The signal `eighths` (0 to 7) of a sample after `at`. Reads at[-3] to at[4]. */
float edge_between(const float *at, int eighths);

#endif
