/* Each streaming kernel must give the same bytes on the scalar path in one block as on the best
 * path in uneven blocks. */
#include "checks.h"
#include "filter.h"
#include "morphology.h"
#include "pulse.h"
#include "qrs.h"
#include "quality.h"
#include "resample.h"
#include "series.h"

enum { RESAMPLER_TAPS = 16, PHASES = 5 };

static size_t next_block(size_t done, bool uneven) {
    size_t block = uneven ? next_random() % 700 : COUNT;
    return block < COUNT - done ? block : COUNT - done;
}

static size_t run_filter(edge_path path, bool uneven, const float *in, void *out) {
    edge_filter filter;
    float taps[EDGE_FILTER_TAPS];
    make_taps(taps, EDGE_FILTER_TAPS, 3, false);
    edge_filter_init(&filter, path, taps, 0.004);
    for (size_t done = 0, block; done < COUNT; done += block) {
        block = next_block(done, uneven);
        edge_filter_process(&filter, in + done, (float *)out + done, block);
    }
    for (size_t i = 0; i < COUNT; i++) require(isfinite(((float *)out)[i]), "finite filter output");
    return COUNT * sizeof(float);
}

static size_t run_resampler(edge_path path, bool uneven, const float *in, void *out) {
    float table[PHASES * RESAMPLER_TAPS];
    for (int i = 0; i < PHASES; i++)
        make_taps(table + i * RESAMPLER_TAPS, RESAMPLER_TAPS, 3 + i, false);
    edge_resampler resampler = {path, table, RESAMPLER_TAPS, PHASES, 25, 72, 0};
    size_t made = 0, start = 0, consumed;
    for (size_t given = 0; given < COUNT; start += consumed) {
        given += next_block(given, uneven);
        float *next = (float *)out + made;
        made += edge_resample(&resampler, in + start, given - start, next, COUNT, &consumed);
    }
    return made * sizeof(float);
}

static size_t run_qrs(edge_path path, bool uneven, const float *in, void *out) {
    edge_qrs *qrs = allocate(1, sizeof *qrs);
    float band[EDGE_QRS_BAND_TAPS], smooth[EDGE_QRS_SMOOTH_TAPS];
    make_taps(band, EDGE_QRS_BAND_TAPS, 3, true);
    make_taps(smooth, EDGE_QRS_SMOOTH_TAPS, 6, false);
    edge_qrs_init(qrs, path, band, smooth);
    size_t total = 0;
    for (size_t done = 0, block; done < COUNT; done += block) {
        block = next_block(done, uneven);
        edge_qrs_beat *beats = allocate(edge_qrs_capacity(block), sizeof *beats);
        int64_t settled = edge_qrs_settled(qrs);
        size_t found = edge_qrs_process(qrs, in + done, block, beats);
        for (size_t i = 0; i < found; i++) {
            require(beats[i].index >= settled, "no beat before the settled point");
            ((int64_t *)out)[total++] = beats[i].index;
        }
        free(beats);
    }
    free(qrs);
    return total * sizeof(int64_t);
}

static size_t run_pulse(edge_path path, bool uneven, const float *in, void *out) {
    float *filtered = allocate(COUNT, sizeof(float));
    run_filter(path, uneven, in, filtered);
    edge_pulse pulse;
    edge_pulse_init(&pulse);
    size_t total = 0;
    for (size_t done = 0, block; done < COUNT; done += block) {
        block = next_block(done, uneven);
        edge_qrs_beat *pulses = allocate(edge_qrs_capacity(block), sizeof *pulses);
        size_t found = edge_pulse_process(&pulse, filtered + done, block, pulses);
        for (size_t i = 0; i < found; i++) ((int64_t *)out)[total++] = pulses[i].index;
        free(pulses);
    }
    free(filtered);
    return total * sizeof(int64_t);
}

static void run_beat_measures(const float *in) {
    enum { WIDTH = EDGE_MORPHOLOGY_BEFORE + EDGE_MORPHOLOGY_AFTER };
    float *filtered = allocate(COUNT, sizeof(float)), *wave = allocate(WIDTH, sizeof(float));
    run_filter(EDGE_PATH_SCALAR, false, in, filtered);
    edge_shape_memory memory;
    memset(&memory, 0, sizeof memory);
    for (size_t start = 0; start + WIDTH < COUNT; start += 37) {
        memcpy(wave, filtered + start, WIDTH * sizeof(float));
        require(fabsf(edge_measure_beat(wave).offset) <= 5, "a centre near the peak");
        float likeness = edge_shape_likeness(&memory, wave + WIDTH - (EDGE_SHAPE_LENGTH + 3));
        require(likeness >= 0 && likeness < 1.001f, "likeness from 0 to 1");
        require(edge_summarise(in + start, WIDTH).lost <= WIDTH, "a count of lost samples");
    }
    free(filtered);
    free(wave);
}

static void run_series(const float *in) {
    enum { WIDTH = EDGE_SERIES_MOST_COLUMNS, MOST = EDGE_SERIES_MOST_BEATS };
    float ages[MOST], least[WIDTH] = {0}, power[WIDTH], pooled[EDGE_SERIES_RATES];
    float *swings = allocate(MOST * WIDTH, sizeof(float));
    float *shares = allocate(WIDTH * EDGE_SERIES_RATES, sizeof(float));
    for (size_t beat = 0; beat < MOST; beat++) ages[beat] = 0.2f * (float)(MOST - beat);
    for (size_t count = 0; count <= MOST; count += count < 5 ? 1 : 63) {
        edge_series_swings(ages, in + 30 * count, count, WIDTH, swings);
        edge_series_spectra(ages, swings, count, WIDTH, least, shares, power);
        edge_series_pool(shares, WIDTH, pooled);
        for (size_t k = 0; k < EDGE_SERIES_RATES; k++)
            require(pooled[k] <= 1, "shares of 1 at most");
    }
    free(swings);
    free(shares);
}

static void require_true_beats(const int64_t *beats, size_t count) {
    require(count == (COUNT - 125 - 50) / PERIOD + 1, "every beat but the undecided last");
    for (size_t k = 0; k < count; k++)
        require(beats[k] == (int64_t)(50 + k * PERIOD), "each beat at its peak");
}

void check_streams(const float *signal, bool clean) {
    size_t (*const kernels[])(edge_path, bool, const float *, void *) = {run_filter, run_resampler,
                                                                         run_pulse, run_qrs};
    void *plain = borrow(COUNT, sizeof(float)), *fast = borrow(COUNT, sizeof(float));
    run_beat_measures(signal);
    run_series(signal);
    for (size_t k = 0; k < LENGTH(kernels); k++) {
        const size_t bytes = kernels[k](EDGE_PATH_SCALAR, false, signal, plain);
        require(bytes > 0, "some output");
        require(kernels[k](edge_best_path(), true, signal, fast) == bytes, "equal lengths");
        require(memcmp(plain, fast, bytes) == 0, "equal bytes");
        if (clean && kernels[k] == run_qrs) require_true_beats(plain, bytes / sizeof(int64_t));
    }
    release();
}
