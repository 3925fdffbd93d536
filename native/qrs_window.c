#include "qrs.h"
#include "quick.h"

enum {
    WINDOW = EDGE_QRS_WINDOW,
    HALF_TAPS = EDGE_QRS_WINDOW_TAPS / 2,
    SPAN = WINDOW + 2 * HALF_TAPS,
    HINT_REACH = 6, /* samples; 50 ms */
    PEAK_REACH = 5, /* samples over which the network may spread one peak */
    APART = 20      /* samples within which only the likeliest peak counts */
};

static const float BASELINE_KEPT = 0.9f; /* a high-pass at 2 Hz */
static const float CEILING = 6;          /* RMS; larger swings are squeezed under it, not clipped */
static const float PEAK_AREA = 5;        /* of the bump that the network is taught to draw */
static const float FAINT = -3;           /* a logit too low to be worth a look */

static void read_span(const float *ecg, size_t count, int64_t first, float *span) {
    float raw[SPAN];
    edge_gap_bridge bridge = {0, 0, 0};
    for (int64_t i = 0; i < SPAN; i++)
        raw[i] = (uint64_t)(first + i) < count ? ecg[first + i] : NAN;
    /* The bridge is quicker once it has seen a sample. */
    edge_gap_bridge_process(&bridge, raw, span, 1);
    edge_gap_bridge_process(&bridge, raw + 1, span + 1, SPAN - 1);
}

static void remove_baseline(float *wave) {
    float previous = wave[0], out = 0;
    for (int i = 0; i < WINDOW; i++) {
        out = BASELINE_KEPT * out + (wave[i] - previous);
        previous = wave[i];
        wave[i] = out;
    }
}

/* What brings the wave to an RMS of 1, with its larger swings upward. */
static float upright_gain(const float *wave) {
    double squares = 0, cubes = 0;
    for (int i = 0; i < WINDOW; i++) {
        double square = (double)wave[i] * wave[i];
        squares += square;
        cubes += square * wave[i];
    }
    return squares > 1e-50 ? (float)copysign(sqrt(WINDOW / squares), cubes) : 0;
}

static void draw_hints(const int64_t *hints, size_t count, int64_t start, float *row) {
    memset(row, 0, WINDOW * sizeof *row);
    for (size_t k = 0; k < count; k++)
        for (int64_t i = hints[k] - start - HINT_REACH; i <= hints[k] - start + HINT_REACH; i++)
            if (i >= 0 && i < WINDOW) row[i] = 1;
}

EDGE_WIDE void edge_qrs_window(edge_path path, const float *low_pass_taps, const float *ecg,
                               size_t count, int64_t start, const int64_t *hints,
                               size_t hint_count, float *window) {
    float span[SPAN], *low = window, *high = window + WINDOW;
    read_span(ecg, count, start - HALF_TAPS, span);
    edge_fir(path, low_pass_taps, EDGE_QRS_WINDOW_TAPS, span, low, WINDOW);
    for (int i = 0; i < WINDOW; i++) high[i] = span[HALF_TAPS + i] - low[i];
    remove_baseline(low);
    float gain = upright_gain(low);
    for (int i = 0; i < 2 * WINDOW; i++) {
        float value = gain * window[i];
        window[i] = value * (CEILING / (CEILING + fabsf(value)));
    }
    draw_hints(hints, hint_count, start, window + 2 * WINDOW);
}

static bool is_likeliest(const float *logits, int32_t at) {
    float logit = logits[at];
    for (int32_t away = 1; away <= APART; away++)
        if (logits[at - away] >= logit || logits[at + away] > logit) return false;
    return true;
}

/* By area, since a beat that is sure but hard to place gives a low, wide bump. */
static float confidence_at(const float *logits, int32_t at) {
    float area = 0;
    for (int32_t i = at - PEAK_REACH; i <= at + PEAK_REACH; i++) area += 1 / (1 + expf(-logits[i]));
    return clamp(area / PEAK_AREA, 0, 1);
}

/* The middle of the bump, whose top is flat. */
static int32_t centre_of(const float *logits, int32_t at) {
    float area = 0, moment = 0;
    for (int32_t away = -3; away <= 3; away++) {
        float chance = 1 / (1 + expf(-logits[at + away]));
        area += chance;
        moment += chance * (float)away;
    }
    return at + (int32_t)lrintf(clamp(moment / area, -3, 3));
}

size_t edge_qrs_pick(const float *logits, int32_t first, int32_t stop, edge_qrs_peak *peaks) {
    size_t found = 0;
    for (int32_t at = first; at < stop; at++)
        if (logits[at] > FAINT && is_likeliest(logits, at)) {
            int32_t centre = centre_of(logits, at);
            peaks[found++] = (edge_qrs_peak){centre, confidence_at(logits, centre)};
        }
    return found;
}
