#include "beat.h"
#include "checks.h"

enum { SAMPLES = EDGE_BEAT_BEFORE + EDGE_BEAT_AFTER, WAVES = 3 * EDGE_BEAT_WIDTH };
enum { BEATS = EDGE_BEAT_INTERVALS + 30 }; /* enough to fill every memory */

static double interval_s(input_kind kind) {
    float seconds = 0.8f + 0.02f * noise();
    spoil(&seconds, 1, kind);
    return seconds;
}

static void describe(edge_beat_describer *describer, input_kind shape, input_kind timing) {
    float *waves = output(WAVES), *context = output(EDGE_BEAT_CONTEXT);
    const double before_s = interval_s(timing), after_s = interval_s(timing);
    edge_beat_describe(describer, input(SAMPLES, shape), before_s, after_s, waves, context);
    require(within(waves, WAVES, -3, 3), "waves within their limit");
    require(within(context, EDGE_BEAT_CONTEXT, -3, 3), "context within its limit");
    release();
}

void check_beats(input_kind kind) {
    edge_beat_describer *describer = allocate(1, sizeof *describer);
    /* From the first beat on, and in a patient whose usual beat is known. */
    for (int clean_first = 0; clean_first <= 20; clean_first += 20) {
        edge_beat_describer_init(describer);
        for (int beat = 0; beat < clean_first; beat++) describe(describer, CLEAN, CLEAN);
        for (int beat = 0; beat < BEATS; beat++)
            describe(describer, beat % 5 == 4 ? CLEAN : kind, beat % 3 == 2 ? CLEAN : kind);
    }
    free(describer);
}
