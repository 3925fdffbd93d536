#include "qrs_judge.h"
#include "qrs_shape.h"
#include "quick.h"

enum {
    KEPT = EDGE_QRS_KEPT,
    CLEAN_KEPT = EDGE_QRS_CLEAN_KEPT,
    CHUNK = EDGE_QRS_CHUNK,
    CLEAN_DELAY = 2, /* samples by which each stage lags the one before */
    ENERGY_DELAY = EDGE_QRS_BAND_TAPS / 2 + EDGE_QRS_SMOOTH_TAPS / 2,
    DELAY = CLEAN_DELAY + ENERGY_DELAY,
    WORD = 64,   /* samples whose peaks are marked in one integer */
    NONE = -1000 /* as the index of a peak; long ago */
};

/* A peak with less of the raw signal's steepness than this is leaked mains, or rounding. */
static const float LEAKAGE = 0.004f;

void edge_qrs_init(edge_qrs *qrs, edge_path path, const float *band_taps,
                   const float *smooth_taps) {
    memset(qrs, 0, sizeof *qrs);
    qrs->path = path;
    qrs->peak_at = NONE;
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
        out[i] = fabsf(excess) > 3 * flanks ? excess : 0;
    }
    for (size_t i = 0; i < count; i++) out[i] = in[i] - out[i]; /* as one loop it stays scalar */
}

static void measure_energy(edge_qrs *qrs, const float *ecg, size_t count) {
    float *clean = qrs->clean + CLEAN_KEPT, *power = qrs->power + KEPT;
    edge_gap_bridge_process(&qrs->bridge, ecg, qrs->raw + KEPT, count);
    remove_spikes(qrs->raw + KEPT - CLEAN_DELAY, clean, count);
    edge_fir(qrs->path, qrs->band_taps, EDGE_QRS_BAND_TAPS, clean - (EDGE_QRS_BAND_TAPS - 1), power,
             count);
    for (size_t i = 0; i < count; i++) power[i] *= power[i];
    edge_fir(qrs->path, qrs->smooth_taps, EDGE_QRS_SMOOTH_TAPS, power - (EDGE_QRS_SMOOTH_TAPS - 1),
             qrs->energy + KEPT, count);
}

/* Hands an energy peak to the judge. */
static void close_peak(edge_qrs *qrs, int64_t peak_at) {
    const float *energy = qrs->energy + KEPT + (peak_at - qrs->count);
    const float *ecg = qrs->clean + CLEAN_KEPT + (peak_at - qrs->count) - ENERGY_DELAY;
    float height = sqrtf(*energy), lowest = *energy;
    if (height < LEAKAGE * (fabsf(ecg[1] - ecg[0]) + fabsf(ecg[0] - ecg[-1]))) return;
    bool near_flat = ecg[-19] == ecg[-20] || ecg[19] == ecg[20];
    if (near_flat && edge_qrs_is_edge_of_gap(ecg)) return;
    for (int i = -EDGE_QRS_REFRACTORY; i < 0; i += 2) lowest = smaller(energy[i], lowest);
    edge_qrs_candidate candidate = {.index = peak_at - DELAY, .height = height};
    candidate.floor = sqrtf(lowest);
    edge_qrs_judge_add(&qrs->judge, candidate);
}

/* Lists the local maxima. A branch for each sample would be slow, so marks are made in bulk and
 * then read off the bits of a word. */
static size_t list_maxima(const float *restrict energy, size_t count, uint16_t *restrict maxima) {
    uint8_t marks[CHUNK + WORD];
    for (size_t i = 0; i < count; i++) {
        const float *e = energy + i;
        marks[i] = (uint8_t)((e[0] > e[-1]) & (e[0] >= e[1]));
    }
    memset(marks + count, 0, WORD);
    size_t found = 0;
    for (size_t start = 0; start < count; start += WORD) {
        uint64_t word = 0;
        for (size_t bit = 0; bit < WORD; bit += 8) {
            uint64_t eight; /* little-endian; the product gathers a bit from each byte */
            memcpy(&eight, marks + start + bit, sizeof eight);
            word |= (eight * 0x0102040810204080u >> 56) << bit;
        }
        for (; word; word &= word - 1)
            maxima[found++] = (uint16_t)(start + (size_t)__builtin_ctzll(word));
    }
    return found;
}

/* A peak stays open until the refractory period has passed without a taller one. */
static void find_peaks(edge_qrs *qrs, size_t count) {
    const float *energy = qrs->energy + KEPT - 1; /* a peak shows one sample after it */
    const int64_t origin = qrs->count - 1;
    uint16_t maxima[CHUNK / 2 + 1];
    size_t found = list_maxima(energy, count, maxima), closed = 0;
    int64_t closing[CHUNK / EDGE_QRS_REFRACTORY + 2], open = qrs->peak_at - origin;
    for (size_t k = 0; k < found; k++) {
        int64_t now = maxima[k];
        bool none = open == NONE - origin, old = now - open >= EDGE_QRS_REFRACTORY;
        closing[closed] = open;
        closed += old & !none;
        bool replaced = old | (energy[now] > energy[old ? now : open]);
        open += (now - open) & -(int64_t)replaced;
    }
    qrs->peak_at = origin + open;
    if (qrs->peak_at != NONE && (int64_t)count - open >= EDGE_QRS_REFRACTORY) {
        closing[closed++] = open;
        qrs->peak_at = NONE;
    }
    for (size_t k = 0; k < closed; k++) close_peak(qrs, origin + closing[k]);
}

EDGE_WIDE static void take_chunk(edge_qrs *qrs, const float *ecg, size_t count) {
    measure_energy(qrs, ecg, count);
    find_peaks(qrs, count);
}

static void forget_chunk(edge_qrs *qrs, size_t count) {
    float *stages[] = {qrs->raw, qrs->power, qrs->energy};
    for (size_t i = 0; i < 3; i++) memmove(stages[i], stages[i] + count, KEPT * sizeof(float));
    memmove(qrs->clean, qrs->clean + count, CLEAN_KEPT * sizeof(float));
}

/* Every candidate before this index is with the judge. */
static int64_t known_until(const edge_qrs *qrs) {
    return (qrs->peak_at != NONE ? qrs->peak_at : qrs->count - 1) - DELAY;
}

size_t edge_qrs_scan(edge_qrs *qrs, const float *ecg, size_t count, edge_qrs_beat *beats,
                     edge_qrs_doubts *doubts) {
    size_t found = 0;
    for (size_t done = 0; done < count; done += CHUNK) {
        size_t chunk = count - done < CHUNK ? count - done : CHUNK;
        int64_t origin = qrs->count - CLEAN_KEPT - CLEAN_DELAY;
        take_chunk(qrs, ecg + done, chunk);
        qrs->count += (int64_t)chunk;
        found += edge_qrs_judge_decide_on(&qrs->judge, known_until(qrs), qrs->clean, origin,
                                          beats + found, doubts);
        forget_chunk(qrs, chunk);
    }
    return found;
}

size_t edge_qrs_process(edge_qrs *qrs, const float *ecg, size_t count, edge_qrs_beat *beats) {
    return edge_qrs_scan(qrs, ecg, count, beats, NULL);
}

int64_t edge_qrs_settled(const edge_qrs *qrs) {
    return edge_qrs_judge_undecided(&qrs->judge, known_until(qrs)) - EDGE_QRS_REACH;
}
