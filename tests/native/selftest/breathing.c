#include "breathing.h"

#include "checks.h"

enum { RATES = EDGE_SERIES_RATES, BEATS = EDGE_SERIES_MOST_BEATS };
enum { COLUMNS = EDGE_SERIES_MOST_COLUMNS, SLOW = EDGE_BREATHING_MOST_SLOW };
enum { OWN = EDGE_BREATHING_OWN_ROWS, SHARED = EDGE_BREATHING_SHARED_ROWS };

static float spoilt(float value, input_kind kind) {
    spoil(&value, 1, kind);
    return value;
}

static float *make_ages(size_t count, float span_s, input_kind kind) {
    float *ages = output(count);
    for (size_t k = 0; k < count; k++) ages[k] = span_s * (float)(count - k) / (float)count;
    spoil(ages, count, kind);
    return ages;
}

static float *make_measures(size_t size, input_kind kind) {
    float *measures = output(size);
    for (size_t i = 0; i < size; i++) measures[i] = spoilt(1 + 0.02f * noise(), kind);
    return measures;
}

static void check_choice(size_t count, size_t width, input_kind kind) {
    const float *ages = make_ages(count, 60, kind), *measures = make_measures(count * width, kind);
    bool *usable = borrow(count, sizeof *usable);
    for (size_t k = 0; k < count; k++) usable[k] = next_random() % 3;
    if (width >= 4) edge_breathing_choose(measures, count, width, usable);
    size_t chosen = 0;
    for (size_t k = 0; k < count; k++) chosen += usable[k];
    require(kind != CLEAN || width < 4 || chosen == count, "all of beats that are alike");
    float *kept_ages = output(chosen), *kept = output(chosen * width);
    require(edge_breathing_keep(ages, measures, count, width, usable, kept_ages, kept) == chosen &&
                written(kept_ages, chosen) && written(kept, chosen * width),
            "the usable beats");
    release();
}

/* `of_rest` spoils the ages, the least swings and the rates. */
static void check_track(size_t count, size_t width, float span_s, size_t slow, input_kind kind,
                        input_kind of_rest) {
    edge_track track = {.count = count, .width = width, .baseline_count = slow};
    track.ages = make_ages(count, span_s, of_rest);
    track.measures = make_measures(count * width, kind);
    track.least = make_measures(2 * width, of_rest);
    track.baseline = input(slow, kind);
    track.heart_rate = spoilt(72, of_rest);
    const bool calm = edge_breathing_is_calm(&track), clean = kind == CLEAN;
    require(!clean || calm == (count > 1), "calm in even beats");
    float *depths = output(width);
    const bool covered = edge_breathing_depths(&track, spoilt(99, of_rest), depths);
    require(covered == written(depths, width), "depths where the beats cover a pause");
    require(!clean || covered == (count > 20), "a pause covered by enough beats");

    const size_t own = (width + OWN) * RATES;
    float *rows = output(own), *evidence = output(2 * own + SHARED * RATES);
    edge_breathing_own_rows(&track, rows);
    memcpy(evidence, rows, own * sizeof *rows);
    memcpy(evidence + own, rows, own * sizeof *rows);
    edge_breathing_shared_rows(evidence, width, width, track.heart_rate);
    require(written(evidence, 2 * own + SHARED * RATES), "every row");
    require(of_rest != CLEAN || within(evidence, 2 * own + SHARED * RATES, 0, 1), "rows to 1");
    release();
}

static void check_chest(size_t count, size_t period, input_kind kind) {
    float *wave = output(count);
    for (size_t i = 0; i < count; i++) wave[i] = spoilt((float)(i % period), kind);
    int *crests = borrow(count / 2, sizeof *crests);
    const size_t found = edge_chest_crests(wave, count, crests);
    for (size_t k = 0; k < found; k++)
        require(crests[k] > (k ? crests[k - 1] : -1) && crests[k] < (int)count, "crests in order");
    require(kind != CLEAN || count < SLOW || found == count / period - 1, "each whole breath");
    const float likeness =
        edge_chest_likeness(wave, count, crests, found, spoilt((float)period, kind));
    require(kind != CLEAN || found < 2 || likeness > 0.9f, "breaths that are alike");
    release();
}

void check_breathing(input_kind kind) {
    const size_t counts[] = {0, 1, 5, BEATS}, slow[] = {0, 1, 2, 3, 5, SLOW};
    for (size_t k = 0; k < LENGTH(counts); k++) {
        check_choice(counts[k], 1, kind);
        check_choice(counts[k], 4, kind);
        check_choice(counts[k], COLUMNS, kind);
    }
    for (int all = 0; all <= (kind != CLEAN); all++) {
        const input_kind of_rest = all ? kind : CLEAN;
        check_track(1, 1, 1, 0, kind, of_rest);
        check_track(4, COLUMNS - 1, 3, EDGE_BREATHING_SLOW_RATE + 1, kind, of_rest);
        check_track(24, 2, 20, 40, kind, of_rest);
    }
    /* With every beat in the shortest window. */
    if (kind == CLEAN || kind == MIXED) check_track(BEATS, COLUMNS - 1, 11, SLOW, kind, CLEAN);
    for (size_t k = 0; k < LENGTH(slow); k++) {
        check_chest(slow[k], 2, kind);
        check_chest(slow[k], 20, kind);
    }
    const int crest = 0;
    require(isnan(edge_chest_likeness(output(0), 0, &crest, 1, 20)), "no likeness in no wave");
    const edge_breathing_estimate found = edge_breathing_read(make_measures(RATES, kind), 11, 29);
    require(kind != CLEAN || within(&found.rate, 1, 3, 74), "one of the rates");
}
