#include "filter.h"

#include <math.h>
#include <string.h>

enum { KEPT = EDGE_FILTER_TAPS - 1 };

static const double TWO_PI = 6.283185307179586;
static const double NEGLIGIBLE = 1e-18; /* decaying further would reach slow, subnormal floats */

void edge_filter_init(edge_filter *filter, edge_path path, const float *taps, double high_pass) {
    memset(filter, 0, sizeof *filter);
    filter->path = path;
    memcpy(filter->taps, taps, sizeof filter->taps);
    filter->follow = TWO_PI * high_pass / (1 + TWO_PI * high_pass);
}

static void remove_baseline(edge_filter *filter, float *signal, size_t count) {
    double baseline = filter->baseline;
    for (size_t i = 0; i < count; i++) {
        double rest = (double)signal[i] - baseline;
        if (fabs(rest) < NEGLIGIBLE) rest = 0;
        baseline += filter->follow * rest;
        signal[i] = (float)rest;
    }
    filter->baseline = baseline;
}

void edge_filter_process(edge_filter *filter, const float *in, float *out, size_t count) {
    for (size_t done = 0; done < count; done += EDGE_FILTER_CHUNK) {
        size_t chunk = count - done < EDGE_FILTER_CHUNK ? count - done : EDGE_FILTER_CHUNK;
        edge_gap_bridge_process(&filter->bridge, in + done, filter->window + KEPT, chunk);
        edge_fir(filter->path, filter->taps, EDGE_FILTER_TAPS, filter->window, out + done, chunk);
        memmove(filter->window, filter->window + chunk, KEPT * sizeof(float));
        remove_baseline(filter, out + done, chunk);
    }
}
