#include "rhythm_parts.h"

static const float SURE = 0.8f; /* the peak network's confidence */
static const float RIVAL = 0.4f;
static const float CLEAN = 0.9f; /* likeness to an earlier beat */

typedef struct {
    list confidence, rival, likeness, prominence;
} trust;

static void gather_trust(const edge_rhythm_beat *beats, size_t count, trust *all) {
    all->confidence.count = all->rival.count = all->likeness.count = all->prominence.count = 0;
    for (size_t k = 0; k < count; k++) {
        append(&all->confidence, beats[k].confidence);
        append(&all->rival, beats[k].rival);
        append(&all->likeness, beats[k].likeness);
        append(&all->prominence, beats[k].prominence);
    }
}

static float *write_trust(trust *all, float *out) {
    for (const double *share = SHARES(0, 0.1, 0.3, 0.5); *share >= 0; share++)
        *out++ = logf(1.02f - quantile(&all->confidence, *share));
    *out++ = quantile(&all->rival, 0.9);
    *out++ = quantile(&all->rival, 1);
    for (const double *share = SHARES(0.1, 0.3, 0.5); *share >= 0; share++)
        *out++ = logf(1.002f - quantile(&all->likeness, *share));
    return write_log_quantiles(&all->prominence, SHARES(0.1, 0.5), 1, out);
}

/* The stretch's length, how much of it has sound intervals, and its longest pause. */
static float *write_cover(const stretch *of, const list *sound_s, float *out) {
    const float duration_s = (float)of->samples / EDGE_SECOND;
    float covered_s = 0;
    float pause = larger(of->centres[0], (float)of->samples - of->centres[of->count - 1]);
    for (size_t k = 0; k < sound_s->count; k++) {
        covered_s += larger(sound_s->values[k], 0);
        pause = larger(of->centres[k + 1] - of->centres[k], pause);
    }
    *out++ = logf(duration_s);
    *out++ = covered_s / duration_s;
    *out++ = logf(pause / EDGE_SECOND);
    return out;
}

static float *write_classes(const edge_rhythm_beat *beats, const stretch *of, float *out) {
    for (int group = 0; group < EDGE_RHYTHM_GROUPS; group++) {
        float members = 0, sure = 0, clean = 0;
        for (size_t k = 0; k < of->count; k++) {
            if (beats[k].group != (float)group) continue;
            members++;
            sure += of->sure[k];
            clean += of->sure[k] && beats[k].likeness > CLEAN;
        }
        *out++ = sqrtf(members / (float)of->count);
        *out++ = log1pf(sure);
        *out++ = log1pf(clean);
    }
    return out;
}

static void list_intervals(const edge_rhythm_beat *beats, stretch *of, list *all_s, list *sound_s) {
    all_s->count = sound_s->count = 0;
    for (size_t k = 1; k < of->count; k++) {
        const float apart_s = larger(of->centres[k] - of->centres[k - 1], 1) / EDGE_SECOND;
        const float interval_s = beats[k].interval_s > 0 ? apart_s : NAN;
        const bool sound = of->sure[k] && of->sure[k - 1] && beats[k].rival < RIVAL;
        append(all_s, interval_s);
        append(sound_s, sound ? interval_s : NAN);
        const float change = k > 1 ? logf(interval_s / all_s->values[k - 2]) : 0;
        of->earliness[k - 1] = isfinite(change) ? change : 0;
    }
    of->earliness[of->count - 1] = 0;
}

void edge_rhythm_evidence(const float *ecg, size_t samples, const edge_rhythm_beat *beats,
                          size_t count, const float *tones, float *room, float *waves,
                          float *measures) {
    stretch of = {.ecg = ecg, .samples = samples, .count = count};
    trust all;
    list all_s, sound_s;
    gather_trust(beats, count, &all);
    const float least = smaller(quantile(&all.confidence, 0.6), SURE);
    for (size_t k = 0; k < count; k++) {
        of.centres[k] = beats[k].centre;
        of.sure[k] = !(beats[k].confidence < least);
    }
    list_intervals(beats, &of, &all_s, &sound_s);
    float *out = write_trust(&all, write_cover(&of, &sound_s, measures));
    out = edge_rhythm_write_timing(&sound_s, edge_rhythm_write_timing(&all_s, out));
    edge_rhythm_write_waves(&of, tones, room, waves, write_classes(beats, &of, out));
}
