#include "qrs_judge.h"

#include "qrs_shape.h"
#include "quick.h"

enum {
    RATE = 125,
    AHEAD = 88,        /* samples seen beyond a candidate before it is judged */
    FIRST_AHEAD = 300, /* the same before the first beat: enough to hold one at 25 a minute */
    PR_SPAN = 39,      /* samples within which a QRS follows its P wave */
    MEMORY = EDGE_QRS_MEMORY
};

/* A candidate must pass level * (the usual beat's height) + floor * (the RMS between beats). */
typedef struct {
    float level, floor;
} bar;

static const bar ANY_TIME = {0.6f, 2.3f};
static const bar WHEN_DUE = {0.2f, 2.7f};

/* What follows a candidate. */
typedef struct {
    float tallest;      /* height, within the whole look-ahead */
    float tallest_near; /* height, within PR_SPAN */
    float next_beat;    /* samples to the next candidate of a beat's height, or infinity */
} outlook;

static const edge_qrs_candidate *queued(const edge_qrs_judge *judge, uint32_t place) {
    return &judge->queue[place % EDGE_QRS_QUEUE];
}

static void order(float *low, float *high) {
    float least = smaller(*low, *high);
    *high = larger(*low, *high);
    *low = least;
}

static inline void sort_four(float *four) {
    order(four, four + 1);
    order(four + 2, four + 3);
    order(four, four + 2);
    order(four + 1, four + 3);
    order(four + 1, four + 2);
}

/* The lower of the two middle values of eight, so that in bigeminy the smaller beat sets the
 * level. Two sorted halves, laid head to tail, have the lower four among their pairs' minima. */
static float low_median(const float *values) {
    float v[MEMORY];
    for (int i = 0; i < MEMORY; i++) v[i] = values[i];
    sort_four(v);
    sort_four(v + 4);
    return larger(larger(smaller(v[0], v[7]), smaller(v[1], v[6])),
                  larger(smaller(v[2], v[5]), smaller(v[3], v[4])));
}

static outlook look_ahead(const edge_qrs_judge *judge, int64_t span) {
    const edge_qrs_candidate *candidate = queued(judge, judge->first);
    outlook ahead = {0, 0, INFINITY};
    for (uint32_t place = judge->first + 1; place != judge->end; place++) {
        const edge_qrs_candidate *later = queued(judge, place);
        int64_t distance = later->index - candidate->index;
        if (distance > span) break;
        ahead.tallest = larger(ahead.tallest, later->height);
        if (distance < PR_SPAN) ahead.tallest_near = ahead.tallest;
        if (later->height > 0.75f * judge->level)
            ahead.next_beat = smaller(ahead.next_beat, (float)distance);
    }
    return ahead;
}

static float since_last_beat(const edge_qrs_judge *judge, const edge_qrs_candidate *candidate) {
    return (float)(candidate->index - judge->last.index);
}

/* The share of the usual height still expected: a half when a beat is 1 s overdue, a tenth at 3 s.
 * This bounds the time to relearn after a burst or a fall in amplitude. */
static float fading(const edge_qrs_judge *judge, float since) {
    float overdue_s = larger(0, since - 0.9f * judge->interval) / RATE;
    return 1 / (1 + overdue_s * overdue_s);
}

/* QT grows with the root of the interval (Bazett). */
static bool within_t_wave(const edge_qrs_judge *judge, float since) {
    const float qtc_s = 0.45f;
    return since * since < qtc_s * qtc_s * RATE * larger(judge->interval, 0.38f * RATE);
}

static bool is_t_wave(const edge_qrs_judge *judge, const edge_qrs_candidate *candidate) {
    return within_t_wave(judge, since_last_beat(judge, candidate)) &&
           candidate->slope < 0.55f * judge->last.slope;
}

static bool stands_out(const edge_qrs_judge *judge, const edge_qrs_candidate *candidate,
                       outlook ahead) {
    float height = candidate->height, since = since_last_beat(judge, candidate);
    bool p_wave = height < 0.33f * smaller(ahead.tallest_near, 4 * judge->level);
    /* However long a pause lasts, the noise in it does not become beats. */
    bool noise_in_pause = height < 0.14f * judge->level && height < 9 * judge->floor;
    if (p_wave || noise_in_pause) return false;

    /* In a wide tachycardia the energy never falls between beats, so no bar would be passed. */
    bool in_step = fabsf(since - judge->interval) < 0.1f * since;
    if (in_step && height > 0.7f * judge->level) return true;

    bool due = since > 0.45f * judge->interval && ahead.next_beat > 0.6f * judge->interval &&
               height > 0.75f * ahead.tallest_near;
    bar needed = due ? WHEN_DUE : ANY_TIME;
    float by_level = needed.level * judge->level * fading(judge, since);
    return height > by_level + needed.floor * judge->floor;
}

static void learn_first(edge_qrs_judge *judge, const edge_qrs_candidate *beat) {
    for (int i = 0; i < MEMORY; i++) {
        judge->heights[i] = beat->height;
        judge->intervals[i] = 0.8f * RATE;
    }
    judge->has_beat = true;
}

static void learn(edge_qrs_judge *judge, const edge_qrs_candidate *beat) {
    float since = since_last_beat(judge, beat);
    /* A small beat after a long wait shows that the signal has shrunk. */
    float shrunk = larger(fading(judge, since), smaller(1, beat->height / judge->level));
    for (int i = 0; i < MEMORY; i++) judge->heights[i] *= shrunk;
    uint32_t slot = judge->beat_count++ % MEMORY;
    judge->heights[slot] = beat->height;
    judge->intervals[slot] = smaller(since, 2.5f * RATE);
}

/* The larger turn; in a near tie the earlier (R before S), and the one that recent beats had. */
static int64_t locate_peak(edge_qrs_judge *judge, const edge_qrs_candidate *beat) {
    float upright = beat->upright + (beat->crest < beat->trough ? 0.15f : -0.15f);
    float vote = upright + 0.4f * judge->polarity;
    judge->polarity += 0.1f * (upright - judge->polarity);
    return vote > 0 ? beat->crest : beat->trough;
}

static edge_qrs_beat accept(edge_qrs_judge *judge, const edge_qrs_candidate *candidate) {
    edge_qrs_beat beat = {locate_peak(judge, candidate), candidate->height, judge->floor};
    (judge->has_beat ? learn : learn_first)(judge, candidate);
    judge->level = low_median(judge->heights);
    judge->interval = low_median(judge->intervals);
    judge->last = *candidate;
    return beat;
}

void edge_qrs_judge_add(edge_qrs_judge *judge, edge_qrs_candidate candidate) {
    judge->queue[judge->end++ % EDGE_QRS_QUEUE] = candidate;
}

/* How ill a beat fits those before it: early, late or small. */
static float oddness_of_beat(const edge_qrs_judge *judge, const edge_qrs_candidate *beat) {
    float timing = since_last_beat(judge, beat) / judge->interval - 1;
    return larger(-2 * timing, 0.6f * smaller(timing, 2)) +
           0.9f * larger(0, 1 - beat->height / judge->level);
}

/* How well a rejected candidate would fill a gap between beats. */
static float oddness_of_reject(const edge_qrs_judge *judge, const edge_qrs_candidate *reject,
                               outlook ahead) {
    float since = since_last_beat(judge, reject);
    float gap = (since + smaller(ahead.next_beat, judge->interval)) / judge->interval;
    float size = smaller(1, reject->height / (judge->level * fading(judge, since)));
    return since > 0.45f * judge->interval ? 4 * size * smaller(larger(0, gap - 1.3f), 1) : 0;
}

/* A clear wave where a beat is due, as after a sudden fall in amplitude. P waves are smaller. */
static bool may_have_shrunk(const edge_qrs_judge *judge, const edge_qrs_candidate *reject,
                            outlook ahead) {
    return reject->height > larger(0.08f * judge->level, 8 * reject->floor) &&
           reject->height > ahead.tallest_near && ahead.next_beat > 0.6f * judge->interval &&
           since_last_beat(judge, reject) > 0.8f * judge->interval;
}

/* A large wave, and then a pause. In bigeminy, taking each early beat for a T wave would double the
 * interval, and with it the span in which T waves are expected, so the error would never end. */
static bool may_be_early_beat(const edge_qrs_judge *judge, const edge_qrs_candidate *reject,
                              outlook ahead) {
    return reject->height > larger(0.3f * judge->level, 9 * judge->floor) &&
           since_last_beat(judge, reject) > 0.26f * RATE && ahead.next_beat > 0.4f * RATE;
}

/* Ectopic beats in a clean signal raise no doubt, nor does a steady rhythm in light noise. A second
 * look costs as much as a minute of signal does here, so doubt has to be rare. */
static bool is_doubtful(const edge_qrs_judge *judge, const edge_qrs_candidate *candidate,
                        outlook ahead, bool beat) {
    if (!judge->has_beat)
        return beat && candidate->height < larger(0.7f * ahead.tallest, 10 * candidate->floor);
    float odd =
        beat ? oddness_of_beat(judge, candidate) : oddness_of_reject(judge, candidate, ahead);
    return (judge->floor + 0.022f * judge->level) * (0.4f + odd) > 0.1f * judge->level ||
           (!beat && (may_have_shrunk(judge, candidate, ahead) ||
                      may_be_early_beat(judge, candidate, ahead)));
}

static void note_doubts(const edge_qrs_judge *judge, const edge_qrs_candidate *candidate,
                        const float *wave, outlook ahead, bool beat, edge_qrs_doubts *doubts) {
    bool spike = beat && edge_qrs_is_bare_spike(wave, candidate->height);
    if (spike || is_doubtful(judge, candidate, ahead, beat))
        doubts->at[doubts->count++] = candidate->index;
    if (spike) doubts->at[doubts->count++] = candidate->index + PR_SPAN; /* it may hide a QRS */
}

size_t edge_qrs_judge_decide_on(edge_qrs_judge *judge, int64_t known, const float *ecg,
                                int64_t origin, edge_qrs_beat *beats, edge_qrs_doubts *doubts) {
    size_t found = 0;
    for (; judge->first != judge->end; judge->first++) {
        edge_qrs_candidate *candidate = &judge->queue[judge->first % EDGE_QRS_QUEUE];
        int64_t span = judge->has_beat ? AHEAD : FIRST_AHEAD;
        if (candidate->index + span >= known) break;
        const float *wave = ecg ? ecg + (candidate->index - origin) : NULL;
        outlook ahead = look_ahead(judge, span);
        judge->floor += 0.15f * (candidate->floor - judge->floor);
        bool beat = judge->has_beat ? stands_out(judge, candidate, ahead)
                                    : candidate->height > 0.4f * ahead.tallest;
        if (beat && wave) edge_qrs_measure_shape(wave, candidate);
        beat = beat && candidate->slope > 0 && !is_t_wave(judge, candidate);
        if (doubts) note_doubts(judge, candidate, wave, ahead, beat, doubts);
        if (beat) beats[found++] = accept(judge, candidate);
    }
    return found;
}

size_t edge_qrs_judge_decide(edge_qrs_judge *judge, int64_t known, edge_qrs_beat *beats) {
    return edge_qrs_judge_decide_on(judge, known, NULL, 0, beats, NULL);
}

int64_t edge_qrs_judge_undecided(const edge_qrs_judge *judge, int64_t known) {
    return judge->first == judge->end ? known : queued(judge, judge->first)->index;
}
