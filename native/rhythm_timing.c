#include "rhythm_parts.h"

enum { FEWEST = 3, MOST_COMPARED = 96 }; /* intervals */

static const float LEAST_CHANGE = 0.004f; /* log ratio; what sampling at 125 Hz leaves unresolved */
static const float ALIKE = 0.04f;

static float *write_zeros(size_t count, float *out) {
    memset(out, 0, count * sizeof *out);
    return out + count;
}

static void list_changes(const list *logs, size_t lag, list *changes) {
    changes->count = 0;
    for (size_t i = lag; i < logs->count; i++) {
        const float change = fabsf(logs->values[i] - logs->values[i - lag]);
        if (isfinite(change)) append(changes, change);
    }
}

static float *write_changes(const list *logs, float *out) {
    list steps, changes;
    list_changes(logs, 1, &steps);
    out = write_log_quantiles(&steps, SHARES(0.25, 0.5, 0.75, 0.9, 1), LEAST_CHANGE, out);
    for (size_t lag = 2; lag <= 3; lag++) { /* small in bigeminy, and in trigeminy */
        list_changes(logs, lag, &changes);
        out = write_log_quantiles(&changes, SHARES(0.5), LEAST_CHANGE, out);
    }
    for (const double *size = SHARES(0.03, 0.07, 0.15); *size >= 0; size++) {
        float above = 0;
        for (size_t i = 0; i < steps.count; i++) above += steps.values[i] > *size;
        *out++ = above / larger((float)steps.count, 1);
    }
    return out;
}

/* How near each pair of intervals comes to another, and minus the sample entropy. */
static float *write_recurrence(const list *first, const list *second, float *out) {
    list nearest;
    nearest.count = 0;
    int alike = 0, still_alike = 0;
    for (size_t one = 0; one < first->count; one++) {
        float least = 9;
        for (size_t other = 0; other < first->count; other++) {
            if (other == one) continue;
            const float early = fabsf(first->values[one] - first->values[other]);
            const float apart = larger(early, fabsf(second->values[one] - second->values[other]));
            alike += early < ALIKE;
            still_alike += apart < ALIKE;
            least = smaller(apart, least);
        }
        append(&nearest, least * sqrtf((float)first->count / 30));
    }
    out = write_log_quantiles(&nearest, SHARES(0.5, 0.8), LEAST_CHANGE, out);
    *out++ = logf((float)(still_alike + 1) / (float)(alike + 4));
    return out;
}

static float serial_correlation(const list *first, const list *second) {
    const float mean_first = mean_of(first->values, first->count);
    const float mean_second = mean_of(second->values, second->count);
    float products = 0, squares = 1e-6f;
    for (size_t i = 0; i < first->count; i++) {
        const float a = first->values[i] - mean_first, b = second->values[i] - mean_second;
        products += a * b;
        squares += a * a + b * b;
    }
    return 2 * products / squares;
}

/* Ectopic beats and sinus arrhythmia make patterns that recur. AF makes none. */
static float *write_predictability(const list *logs, float *out) {
    const float *values = logs->values;
    const size_t start = logs->count > MOST_COMPARED ? logs->count - MOST_COMPARED : 0;
    list first, second;
    first.count = second.count = 0;
    float turns = 0, known = 0;
    for (size_t i = start + 1; i < logs->count; i++) {
        if (!isfinite(values[i] - values[i - 1])) continue;
        append(&first, values[i - 1]);
        append(&second, values[i]);
        if (i < start + 2 || !isfinite(values[i - 2])) continue;
        turns += (values[i] - values[i - 1]) * (values[i - 1] - values[i - 2]) < 0;
        known++;
    }
    if (first.count < FEWEST) return write_zeros(5, out);
    out = write_recurrence(&first, &second, out);
    *out++ = serial_correlation(&first, &second);
    *out++ = turns / larger(known, 1);
    return out;
}

/* A premature beat comes early beside both neighbours; a slowing heart does not. */
static float *write_premature_beats(const list *logs, float *out) {
    list rebounds;
    rebounds.count = 0;
    float deepest = -INFINITY, second = -INFINITY, its_rebound = 0, deep = 0;
    for (size_t i = 2; i < logs->count; i++) {
        const float *three = logs->values + i - 2;
        if (!isfinite(three[0] + three[1] + three[2])) continue;
        const float dip = smaller(three[0], three[2]) - three[1], rebound = three[2] - three[1];
        append(&rebounds, fabsf(rebound));
        deep += dip > 0.12f;
        second = larger(second, smaller(dip, deepest));
        if (dip >= deepest) deepest = dip, its_rebound = rebound;
    }
    if (rebounds.count < 2) return write_zeros(5, out);
    *out++ = asinhf(10 * deepest);
    *out++ = asinhf(10 * second);
    *out++ = asinhf(10 * its_rebound);
    *out++ = asinhf(deepest / (quantile(&rebounds, 0.6) + 0.01f));
    *out++ = log1pf(deep);
    return out;
}

float *edge_rhythm_write_timing(const list *intervals_s, float *out) {
    list logs, known;
    logs.count = known.count = 0;
    float seconds = 0;
    for (size_t i = 0; i < intervals_s->count; i++) {
        append(&logs, logf(intervals_s->values[i]));
        if (!isfinite(logs.values[i])) continue;
        append(&known, logs.values[i]);
        seconds += intervals_s->values[i];
    }
    if (known.count < FEWEST) {
        logs = known = (list){{0}, FEWEST};
        seconds = FEWEST;
    }
    const float usual = *out++ = quantile(&known, 0.5), rate = 60 * (float)known.count / seconds;
    const float limits[] = {48, 58, 100}; /* a minute */
    for (size_t i = 0; i < 3; i++) *out++ = tanhf((rate - limits[i]) / (0.08f * limits[i]));
    *out++ = logf((float)known.count);
    for (const double *share = SHARES(0, 0.1, 0.25, 0.75, 0.9, 1); *share >= 0; share++)
        *out++ = asinhf(10 * (quantile(&known, *share) - usual));
    return write_premature_beats(&logs, write_predictability(&logs, write_changes(&logs, out)));
}
