#include "checks.h"
#include "waveform.h"

enum { WIDTH = EDGE_QRS_WIDTH, SHIFTS = EDGE_QRS_SHIFTS };

static void check_swings(size_t count, input_kind kind) {
    const float *wave = input(count ? count + EDGE_SWING_LAG : 0, kind), limit = 0.5f;
    float *swings = output(count);
    edge_swings(wave, count, swings);
    const edge_loud_swings loud = edge_find_loud_swings(wave, count, limit);
    int first = -1, last = -1;
    for (int i = 0; i < (int)count; i++) {
        require(!(swings[i] < 0 || swings[i] > loud.largest), "swings up to the largest");
        if (swings[i] > limit) last = i;
        if (first < 0) first = last;
    }
    require(loud.first == first && loud.last == last, "the ends of the loud swings");
    release();
}

static void check_second(input_kind kind) {
    const float *second = input(EDGE_SECOND, kind);
    const float found[] = {edge_level(second), edge_hum(second)};
    require(!isinf(found[0]) && (kind != LOST || isnan(found[0])), "a level, or NaN");
    require(found[1] >= 0 && found[1] < INFINITY, "a finite hum");
    share(found, LENGTH(found));
}

static void check_match(input_kind kind) {
    float *wave = borrow(WIDTH + 2 * EDGE_QRS_SLACK, sizeof *wave), *units = output(SHIFTS * WIDTH);
    memcpy(wave, input(PERIOD, kind) + 30, (WIDTH + 2 * EDGE_QRS_SLACK) * sizeof *wave);
    edge_shifted_units(wave, units);
    require(written(units, SHIFTS * WIDTH), "every shift");
    for (int shift = 0; shift < SHIFTS; shift++) {
        const edge_match match = edge_best_match(units, units + shift * WIDTH);
        require(match.shift >= 0 && match.shift < SHIFTS, "a shift that exists");
        require(kind != CLEAN || match.shift == shift, "a shape that matches itself");
    }
    share(units, SHIFTS * WIDTH);
}

static void check_companding(size_t count, size_t length, input_kind kind) {
    float *rows = output(2 * count * length);
    edge_level_and_slope(input(count * length, kind), count, length, rows);
    require(within(rows, 2 * count * length, -50, 50), "finite companded rows");
    if (kind < LARGEST) share(rows, 2 * count * length); /* beyond, NaN lends its sign */
    release();
}

void check_waveforms(input_kind kind) {
    for (size_t count = 0; count < 1000; count = 3 * count + 1) check_swings(count, kind);
    check_second(kind);
    check_match(kind);
    check_companding(0, 8, kind);
    check_companding(1, 8, kind);
    check_companding(3, 504, kind);
}
