#include <math.h>
#include <string.h>

#include "qrs_judge.h"

enum {
    KEPT = EDGE_QRS_KEPT,
    CLEAN_DELAY = 2, /* samples by which each stage lags the one before */
    ENERGY_DELAY = EDGE_QRS_BAND_TAPS / 2 + EDGE_QRS_SMOOTH_TAPS / 2,
    DELAY = CLEAN_DELAY + ENERGY_DELAY,
    REACH = 8, /* samples from the energy peak within which the R peak lies */
    FLANK = 5  /* samples from a peak to the points that it is measured against */
};

/* A peak with less of the raw signal's steepness than this is mains or rounding, leaking through. */
static const float LEAKAGE = 0.004f;

void edge_qrs_init(edge_qrs *qrs, edge_path path, const float *band_taps,
                   const float *smooth_taps) {
    memset(qrs, 0, sizeof *qrs);
    qrs->path = path;
    memcpy(qrs->band_taps, band_taps, sizeof qrs->band_taps);
    memcpy(qrs->smooth_taps, smooth_taps, sizeof qrs->smooth_taps);
}

size_t edge_qrs_capacity(size_t count) { return count / EDGE_QRS_REFRACTORY + EDGE_QRS_QUEUE; }

/* A pacing spike is one sample far from two calm neighbours; the narrowest QRS has steep flanks. */
static void remove_spikes(const float *restrict in, float *restrict out, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const float *x = in + i;
        float between = 0.5f * (x[-1] + x[1]);
        float flanks = fabsf(x[-1] - x[-2]) + fabsf(x[1] - x[-1]) + fabsf(x[2] - x[1]);
        float excess = x[0] - between;
        float spike = fabsf(excess) > 3 * flanks ? excess : 0;
        out[i] = x[0] - spike;
    }
}

static void measure_energy(edge_qrs *qrs, const float *ecg, size_t count) {
    float *power = qrs->power + KEPT;
    edge_gap_bridge_process(&qrs->bridge, ecg, qrs->raw + KEPT, count);
    remove_spikes(qrs->raw + KEPT - CLEAN_DELAY, qrs->clean + KEPT, count);
    edge_fir(qrs->path, qrs->band_taps, EDGE_QRS_BAND_TAPS,
             qrs->clean + KEPT - (EDGE_QRS_BAND_TAPS - 1), power, count);
    for (size_t i = 0; i < count; i++) power[i] *= power[i];
    edge_fir(qrs->path, qrs->smooth_taps, EDGE_QRS_SMOOTH_TAPS, power - (EDGE_QRS_SMOOTH_TAPS - 1),
             qrs->energy + KEPT, count);
}

/* `ecg` points at the sample under the energy peak. */
static void measure_shape(const float *ecg, edge_qrs_candidate *candidate) {
    enum { SPAN = REACH + FLANK };
    float smoothed[2 * SPAN + 1], *wave = smoothed + SPAN;
    /* Zeros near 50 and 60 Hz keep mains from moving the peak. */
    for (int i = -SPAN; i <= SPAN; i++)
        wave[i] = 0.38f * ecg[i] + 0.25f * (ecg[i - 1] + ecg[i + 1]) + 0.06f * (ecg[i - 2] + ecg[i + 2]);
    float up = 0, down = 0, slope = 0;
    int crest = 0, trough = 0;
    for (int i = -REACH; i <= REACH; i++) {
        float turn = wave[i] - 0.25f * (wave[i - FLANK] + wave[i + FLANK] + wave[-SPAN] + wave[SPAN]);
        float step = fabsf(wave[i + 1] - wave[i]);
        crest = turn > up ? i : crest;
        up = turn > up ? turn : up;
        trough = -turn > down ? i : trough;
        down = -turn > down ? -turn : down;
        slope = step > slope ? step : slope;
    }
    candidate->crest = candidate->index + crest;
    candidate->trough = candidate->index + trough;
    candidate->upright = up + down > 0 ? (up - down) / (up + down) : 0;
    candidate->slope = slope;
}

/* Hands the open energy peak to the judge. */
static void close_peak(edge_qrs *qrs) {
    ptrdiff_t at = KEPT + (ptrdiff_t)(qrs->peak_at - qrs->count);
    const float *ecg = qrs->clean + at - ENERGY_DELAY;
    edge_qrs_candidate candidate = {.index = qrs->peak_at - DELAY, .height = sqrtf(qrs->peak_energy)};
    float lowest = qrs->peak_energy;
    qrs->peak_energy = 0;
    if (candidate.height < LEAKAGE * (fabsf(ecg[1] - ecg[0]) + fabsf(ecg[0] - ecg[-1]))) return;
    for (ptrdiff_t i = at - EDGE_QRS_REFRACTORY; i < at; i += 2)
        lowest = qrs->energy[i] < lowest ? qrs->energy[i] : lowest;
    candidate.floor = sqrtf(lowest);
    measure_shape(ecg, &candidate);
    if (candidate.slope > 0) edge_qrs_judge_add(&qrs->judge, candidate);
}

static void close_peak_if_old(edge_qrs *qrs, int64_t now) {
    if (qrs->peak_energy > 0 && now - qrs->peak_at >= EDGE_QRS_REFRACTORY) close_peak(qrs);
}

static void find_peaks(edge_qrs *qrs, size_t count) {
    const float *energy = qrs->energy + KEPT - 1; /* a peak shows one sample after it */
    uint16_t peaks[EDGE_QRS_CHUNK];
    size_t found = 0;
    for (size_t i = 0; i < count; i++) { /* without a branch, which would often be mispredicted */
        const float *e = energy + i;
        peaks[found] = (uint16_t)i;
        found += (size_t)((e[0] > e[-1]) & (e[0] >= e[1]));
    }
    for (size_t k = 0; k < found; k++) {
        int64_t now = qrs->count - 1 + peaks[k];
        close_peak_if_old(qrs, now);
        if (energy[peaks[k]] > qrs->peak_energy) {
            qrs->peak_energy = energy[peaks[k]];
            qrs->peak_at = now;
        }
    }
    close_peak_if_old(qrs, qrs->count - 1 + (int64_t)count);
}

/* Every candidate before this index is with the judge. */
static int64_t known_until(const edge_qrs *qrs) {
    return (qrs->peak_energy > 0 ? qrs->peak_at : qrs->count - 1) - DELAY;
}

size_t edge_qrs_process(edge_qrs *qrs, const float *ecg, size_t count, edge_qrs_beat *beats) {
    float *stages[] = {qrs->raw, qrs->clean, qrs->power, qrs->energy};
    size_t found = 0;
    for (size_t done = 0; done < count; done += EDGE_QRS_CHUNK) {
        size_t chunk = count - done < EDGE_QRS_CHUNK ? count - done : EDGE_QRS_CHUNK;
        measure_energy(qrs, ecg + done, chunk);
        find_peaks(qrs, chunk);
        for (size_t i = 0; i < 4; i++) memmove(stages[i], stages[i] + chunk, KEPT * sizeof(float));
        qrs->count += (int64_t)chunk;
        found += edge_qrs_judge_decide(&qrs->judge, known_until(qrs), beats + found);
    }
    return found;
}

int64_t edge_qrs_settled(const edge_qrs *qrs) {
    return edge_qrs_judge_undecided(&qrs->judge, known_until(qrs)) - REACH;
}
