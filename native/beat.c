#include "beat_parts.h"
#include "quick.h"

enum { WIDTH = EDGE_BEAT_WIDTH, ZONES = EDGE_BEAT_ZONES, MISFIT_MEAN = 24 }; /* beats */

static const int ZONE_STARTS[ZONES + 1] = {0, BEAT_PEAK - 30, BEAT_PEAK - 8, BEAT_PEAK + 12, WIDTH};
static const float LIMIT = 3; /* of every input, so that an outlier cannot coarsen the int8 steps */

void edge_beat_describer_init(edge_beat_describer *describer) {
    memset(describer, 0, sizeof *describer);
    edge_beat_rhythm_init(&describer->rhythm);
    for (int zone = 0; zone < ZONES; zone++) describer->usual_misfit[zone] = 0.1;
    describer->last_likeness = 1;
}

/* Nearly unchanged around 0, and never beyond the limit. */
EDGE_WIDE static void limit(float *values, int count, float gain) {
    for (int i = 0; i < count; i++) values[i] = LIMIT * quick_tanh(values[i] * (gain / LIMIT));
}

static double unlikeness(double correlation) { return log(1.005 - fmin(correlation, 1)) + 2.5; }

static void write_waves(beat_kinship kin, float *waves) {
    const float *dominant = kin.dominant->wave;
    const float extreme = extreme_of(dominant + BEAT_QRS, EDGE_QRS_WIDTH);
    const float peak = extreme != 0 ? extreme : 1;
    for (int i = 0; i < WIDTH; i++) {
        waves[i] = kin.aligned[i] / peak;
        waves[WIDTH + i] = dominant[i] / peak;
        waves[2 * WIDTH + i] = (kin.aligned[i] - dominant[i]) / peak;
    }
}

static void write_kinship(const edge_beat_describer *describer, beat_kinship kin,
                          beat_timing timing, float *context) {
    const edge_beat_shape *own = kin.own, *dominant = kin.dominant;
    const double values[EDGE_BEAT_CONTEXT - BEAT_TIMING_FEATURES - ZONES] = {
        log(describer->usual_misfit[1] + describer->usual_misfit[2]),
        unlikeness(kin.likeness),
        unlikeness(describer->last_likeness),
        2 * log((own->sharpness + 0.01) / (dominant->sharpness + 0.01)),
        4 * own->earliness,
        4 * (own->earliness - dominant->earliness),
        2 * own->seconds / describer->shapes.seconds,
        2 * dominant->seconds / describer->shapes.seconds,
        own == dominant,
        3 * log(timing.before_s / dominant->interval_s),
    };
    for (size_t i = 0; i < sizeof values / sizeof *values; i++) context[i] = (float)values[i];
}

bool edge_beat_describe(edge_beat_describer *describer, const float *wave, double before_s,
                        double after_s, float *waves, float *context) {
    const beat_timing timing = edge_beat_time(&describer->rhythm, before_s, after_s, context);
    const beat_kinship kin = edge_beat_sort(&describer->shapes, wave, timing);
    write_waves(kin, waves);
    write_kinship(describer, kin, timing, context + BEAT_TIMING_FEATURES + ZONES);
    describer->last_likeness = kin.likeness;

    const bool is_usual = kin.own == kin.dominant && timing.earliness < BEAT_HASTY;
    for (int zone = 0; zone < ZONES; zone++) {
        const float *difference = waves + 2 * WIDTH + ZONE_STARTS[zone];
        const size_t length = (size_t)(ZONE_STARTS[zone + 1] - ZONE_STARTS[zone]);
        const float squares = sum_of_products(difference, difference, length);
        const double misfit = smaller(sqrtf(squares), 1e18f);
        double *usual = &describer->usual_misfit[zone];
        context[BEAT_TIMING_FEATURES + zone] = (float)log((misfit + 0.02) / *usual);
        if (is_usual) *usual += (misfit + 0.02 - *usual) / fmin(kin.own->count + 1, MISFIT_MEAN);
    }
    limit(waves, 3 * WIDTH, 2);
    limit(context, EDGE_BEAT_CONTEXT, 1);
    return timing.abrupt;
}
