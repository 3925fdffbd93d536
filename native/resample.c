#include "resample.h"

#include <math.h>

static float dot_over_gaps(const float *taps, const float *in, float origin, size_t count) {
    float sum = 0;
    for (size_t k = 0; k < count; k++)
        if (isfinite(in[k])) sum += taps[k] * (in[k] - origin);
    return sum;
}

static float interpolate(const edge_resampler *resampler, const float *window) {
    size_t row = resampler->fraction;
    if (resampler->phases != resampler->up)
        row = (size_t)((uint64_t)resampler->fraction * resampler->phases / resampler->up);
    const float *taps = resampler->table + row * resampler->taps;
    float nearest = window[resampler->taps / 2 - (2 * resampler->fraction < resampler->up)];
    if (!isfinite(nearest)) return NAN;
    float change = edge_dot(resampler->path, taps, window, nearest, resampler->taps);
    if (!isfinite(change)) change = dot_over_gaps(taps, window, nearest, resampler->taps);
    return nearest + change;
}

size_t edge_resample(edge_resampler *resampler, const float *in, size_t count, float *out,
                     size_t capacity, size_t *consumed) {
    const uint32_t whole = resampler->down / resampler->up, part = resampler->down % resampler->up;
    size_t start = 0, made = 0;
    while (made < capacity && start + resampler->taps <= count) {
        out[made++] = interpolate(resampler, in + start);
        resampler->fraction += part;
        bool carry = resampler->fraction >= resampler->up;
        resampler->fraction -= carry ? resampler->up : 0;
        start += whole + carry;
    }
    *consumed = start;
    return made;
}
