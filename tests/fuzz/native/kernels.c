/* The signal kernels, given any floats. A streaming one runs twice: scalar on the whole signal,
 * then on the best path in uneven blocks. Both runs must agree to the bit. */
#include <math.h>
#include <string.h>

#include "damage.h"
#include "filter.h"
#include "harness.h"
#include "morphology.h"
#include "pulse.h"
#include "quality.h"
#include "resample.h"
#include "series.h"

typedef struct {
    edge_path path;
    uint32_t chance; /* 0 for one block */
} feeding;

typedef struct {
    edge_qrs_beat *at;
    size_t count;
} beat_list;

static size_t next_block(feeding *how, size_t left) {
    static const uint32_t LONGEST[] = {2, 9, 130, 1000};
    if (!how->chance) return left;
    uint32_t longest = LONGEST[next_random(&how->chance) % 4];
    size_t size = next_random(&how->chance) % longest;
    return size < left ? size : left;
}

/* A triangle whose taps add up to 1. */
static void low_pass(float *taps, int count, int reach) {
    for (int i = 0; i < count; i++)
        taps[i] = fmaxf(0, (float)(reach - abs(i - count / 2))) / (float)(reach * reach);
}

static float *filtered(fuzz_signal signal, feeding how) {
    float taps[EDGE_FILTER_TAPS], *out = NEW(float, signal.count);
    edge_filter *filter = NEW(edge_filter, 1);
    low_pass(taps, EDGE_FILTER_TAPS, 2);
    edge_filter_init(filter, how.path, taps, 0.004);
    for (size_t at = 0, size; at < signal.count; at += size) {
        size = next_block(&how, signal.count - at);
        edge_filter_process(filter, signal.at + at, out + at, size);
    }
    CHECK(all_finite(out, signal.count));
    free(filter);
    return out;
}

/* `settled` was promised before this block, which ends at `taken`. */
static void keep(beat_list *all, const edge_qrs_beat *beats, size_t count, int64_t settled,
                 size_t taken) {
    for (size_t i = 0; i < count; i++) {
        CHECK(beats[i].index >= settled && beats[i].index < (int64_t)taken);
        CHECK(isfinite(beats[i].height) && isfinite(beats[i].floor));
        CHECK(!all->count || beats[i].index > all->at[all->count - 1].index);
        all->at[all->count++] = beats[i];
    }
}

static beat_list beats_of(fuzz_signal signal, feeding how) {
    float band[EDGE_QRS_BAND_TAPS], slow[EDGE_QRS_BAND_TAPS], smooth[EDGE_QRS_SMOOTH_TAPS];
    low_pass(band, EDGE_QRS_BAND_TAPS, 2);
    low_pass(slow, EDGE_QRS_BAND_TAPS, 8);
    low_pass(smooth, EDGE_QRS_SMOOTH_TAPS, 5);
    for (int i = 0; i < EDGE_QRS_BAND_TAPS; i++) band[i] -= slow[i];
    edge_qrs *qrs = NEW(edge_qrs, 1);
    edge_qrs_init(qrs, how.path, band, smooth);
    beat_list all = {NEW(edge_qrs_beat, edge_qrs_capacity(signal.count)), 0};
    for (size_t at = 0, size; at < signal.count; at += size) {
        size = next_block(&how, signal.count - at);
        float *block = copy_of(signal.at + at, size * sizeof(float));
        edge_qrs_beat *beats = NEW(edge_qrs_beat, edge_qrs_capacity(size));
        edge_qrs_doubts doubts = {NEW(int64_t, 2 * edge_qrs_capacity(size)), 0};
        int64_t settled = edge_qrs_settled(qrs);
        keep(&all, beats, edge_qrs_scan(qrs, block, size, beats, &doubts), settled, at + size);
        for (size_t i = 0; i < doubts.count; i++) CHECK(doubts.at[i] >= settled);
        free(block), free(beats), free(doubts.at);
    }
    free(qrs);
    return all;
}

static beat_list pulses_of(const float *ppg, size_t count, feeding how) {
    edge_pulse *pulse = NEW(edge_pulse, 1);
    edge_pulse_init(pulse);
    beat_list all = {NEW(edge_qrs_beat, edge_qrs_capacity(count)), 0};
    for (size_t at = 0, size; at < count; at += size) {
        size = next_block(&how, count - at);
        edge_qrs_beat *beats = NEW(edge_qrs_beat, edge_qrs_capacity(size));
        int64_t settled = edge_pulse_settled(pulse);
        keep(&all, beats, edge_pulse_process(pulse, ppg + at, size, beats), settled, at + size);
        CHECK(isfinite(edge_pulse_skewness(pulse)));
        free(beats);
    }
    free(pulse);
    return all;
}

static void check_same_beats(beat_list one, beat_list other) {
    CHECK(one.count == other.count && !memcmp(one.at, other.at, one.count * sizeof *one.at));
    free(one.at), free(other.at);
}

static fuzz_signal resampled(fuzz_signal signal, feeding how) {
    enum { TAPS = 2 * EDGE_DOT_LANES, PHASES = 3 };
    uint32_t up = 1 + signal.setting % 5, down = 1 + signal.setting / 256 % 8;
    float *table = NEW(float, PHASES * TAPS);
    for (int row = 0; row < PHASES; row++) low_pass(table + row * TAPS, TAPS, 2 + row);
    edge_resampler state = {.path = how.path, .table = table, .taps = TAPS, .up = up, .down = down,
                            .phases = up < PHASES ? up : PHASES};
    size_t room = signal.count * up / down + 1, made = 0;
    float *out = NEW(float, room);
    for (size_t start = 0, stop = 0, used; stop < signal.count; start += used) {
        stop += next_block(&how, signal.count - stop);
        float *block = copy_of(signal.at + start, (stop - start) * sizeof(float));
        made += edge_resample(&state, block, stop - start, out + made, room - made, &used);
        CHECK(start + used <= stop);
        free(block);
    }
    free(table);
    return (fuzz_signal){out, made, 0};
}

bool fuzz_streams(fuzz_signal signal) {
    const feeding whole = {EDGE_PATH_SCALAR, 0}, cut = {edge_best_path(), signal.setting + 1};
    float *clean = filtered(signal, whole), *again = filtered(signal, cut);
    CHECK(same_floats(clean, again, signal.count));
    check_same_beats(pulses_of(clean, signal.count, whole), pulses_of(clean, signal.count, cut));
    fuzz_signal one = resampled(signal, whole), other = resampled(signal, cut);
    CHECK(one.count == other.count && same_floats(one.at, other.at, one.count));
    free(clean), free(again), free(one.at), free(other.at);
    beat_list beats = beats_of(signal, whole);
    bool has_beats = beats.count > 0;
    check_same_beats(beats, beats_of(signal, cut));
    return has_beats;
}

/* So many samples from a place that the setting chooses, going round at the end. */
static float *stretch_of(fuzz_signal signal, size_t skipped, size_t count) {
    float *values = NEW(float, count);
    for (size_t i = 0; i < count; i++)
        values[i] = signal.at[(signal.setting + skipped + i) % signal.count];
    return values;
}

static void check_review(fuzz_signal signal) {
    enum { SIZE = EDGE_QRS_CHANNELS * EDGE_QRS_WINDOW };
    float taps[EDGE_QRS_WINDOW_TAPS], *window = NEW(float, SIZE);
    int64_t start = (int64_t)(signal.setting % (signal.count + 1000)) - 500;
    int64_t hints[] = {0, (int64_t)signal.count / 2, (int64_t)signal.count};
    low_pass(taps, EDGE_QRS_WINDOW_TAPS, 2);
    edge_qrs_window(edge_best_path(), taps, signal.at, signal.count, start, hints, 3, window);
    CHECK(all_finite(window, SIZE));

    float *logits = stretch_of(signal, 0, EDGE_QRS_WINDOW);
    for (int i = 0; i < EDGE_QRS_WINDOW; i++) /* an int8 network gives only numbers */
        logits[i] = isfinite(logits[i]) ? logits[i] : 0;
    edge_qrs_peak *peaks = NEW(edge_qrs_peak, EDGE_QRS_QUEUE);
    size_t found =
        edge_qrs_pick(logits, EDGE_QRS_REFRACTORY, EDGE_QRS_WINDOW - EDGE_QRS_REFRACTORY, peaks);
    for (size_t i = 0; i < found; i++) CHECK(peaks[i].confidence >= 0 && peaks[i].confidence <= 1);
    free(window), free(logits), free(peaks);
}

static void check_shapes(fuzz_signal signal) {
    edge_shape_memory *memory = calloc(1, sizeof *memory);
    for (size_t beat = 0; beat <= EDGE_SHAPE_MEMORY; beat++) {
        float *wave = stretch_of(signal, 91 * beat, EDGE_SHAPE_LENGTH + 3);
        CHECK(edge_shape_likeness(memory, wave) >= 0);
        free(wave);
        wave = stretch_of(signal, 91 * beat, EDGE_MORPHOLOGY_BEFORE + EDGE_MORPHOLOGY_AFTER);
        CHECK(isfinite(edge_measure_beat(wave).offset));
        free(wave);
    }
    edge_block_summary summary = edge_summarise(signal.at, signal.count);
    CHECK(summary.lost + summary.longest_flat <= signal.count);
    CHECK(summary.lost == signal.count || summary.low <= summary.high);
    free(memory);
}

static void check_series(fuzz_signal signal) {
    size_t count = signal.setting % (EDGE_SERIES_MOST_BEATS + 1);
    size_t width = 1 + signal.setting / 512 % EDGE_SERIES_MOST_COLUMNS;
    float *values = stretch_of(signal, 0, count * width), *swings = NEW(float, count * width);
    float *ages = NEW(float, count), *least = NEW(float, width), *power = NEW(float, width);
    float *shares = NEW(float, width * EDGE_SERIES_RATES), pooled[EDGE_SERIES_RATES];
    for (size_t i = 0; i < count; i++) ages[i] = 0.7f * (float)(count - i);
    edge_series_medians(values, count, width, least);
    CHECK(all_finite(least, width));
    edge_series_swings(ages, values, count, width, swings);
    CHECK(all_finite(swings, count * width));
    edge_series_spectra(ages, swings, count, width, least, shares, power);
    edge_series_pool(shares, width, pooled);
    for (int k = 0; k < EDGE_SERIES_RATES; k++) CHECK(pooled[k] >= 0 && pooled[k] <= 1);
    free(values), free(swings), free(ages), free(least), free(power), free(shares);
}

static void check_mending(fuzz_signal signal) {
    if (signal.count < 2 * EDGE_MEND_REACH) return;
    size_t count = signal.count - 2 * EDGE_MEND_REACH;
    float *mended = NEW(float, count);
    edge_mend(signal.at, 1, count, signal.setting & 1, mended);
    CHECK(!all_finite(signal.at, signal.count) || all_finite(mended, count));
    free(mended);
}

bool fuzz_windows(fuzz_signal signal) {
    check_mending(signal);
    check_review(signal);
    check_shapes(signal);
    check_series(signal);
    return true;
}
