#include "qrs_judge.h"

#include <math.h>

float edge_tune[32] = {0.3f, 0.36f, 0.5f, 0.3f, 0.35f, 0.6f, 1.25f, 0.6f, 0.15f, 0.6f, 1.5f, 0.1f, 6.f, 0.12f, 0.15f, 0.5f, 0.1f, 0.1f, 1.6f, 1.f, 0.25f, 0.4f, 0.4f, 2.f, 0.5f, 1.5f, 0.5f, 1.f, 1.5f, 0.9f};
#define T edge_tune
enum {
    RATE = 125,
    AHEAD = 88,        /* samples seen beyond a candidate before it is judged */
    FIRST_AHEAD = 300, /* the same before the first beat: enough to hold one at 25 a minute */
    MEMORY = EDGE_QRS_MEMORY
};

/* What follows a candidate. */
typedef struct {
    float tallest;      /* height, within the whole look-ahead */
    float tallest_near; /* height, within a PR interval */
    float next_beat;    /* samples to the next taller candidate that looks like a beat, or infinity */
} outlook;

static float larger(float a, float b) { return a > b ? a : b; }
static float smaller(float a, float b) { return a < b ? a : b; }

static const edge_qrs_candidate *queued(const edge_qrs_judge *judge, uint32_t place) {
    return &judge->queue[place % EDGE_QRS_QUEUE];
}

/* The value that has `rank` smaller ones among MEMORY values. */
static float ranked(const float *values, int rank) {
    float best = 0;
    for (int i = 0; i < MEMORY; i++) {
        int below = 0;
        for (int j = 0; j < MEMORY; j++) below += values[j] < values[i];
        best = larger(best, below <= rank ? values[i] : 0);
    }
    return best;
}

static outlook look_ahead(const edge_qrs_judge *judge, int64_t span) {
    const edge_qrs_candidate *candidate = queued(judge, judge->first);
    outlook ahead = {0, 0, INFINITY};
    for (uint32_t place = judge->first + 1; place != judge->end; place++) {
        const edge_qrs_candidate *later = queued(judge, place);
        if (later->index - candidate->index > span) break;
        float distance = (float)(later->index - candidate->index);
        ahead.tallest = larger(ahead.tallest, later->height);
        if (distance < T[3] * RATE) ahead.tallest_near = larger(ahead.tallest_near, later->height);
        if (later->height > T[5] * judge->level && later->height > T[21] * candidate->height)
            ahead.next_beat = smaller(ahead.next_beat, distance);
    }
    return ahead;
}

/* The share of the usual height still expected after `silence` samples without a beat. */
static float fading(const edge_qrs_judge *judge, float silence) {
    float overdue = larger(0, silence - T[18] * judge->interval) / (T[19] * RATE);
    return 1 / (1 + overdue * overdue);
}

static float t_wave_end(const edge_qrs_judge *judge) {
    return RATE * T[1] * sqrtf(larger(judge->interval / RATE, T[22]));
}

static bool is_beat(const edge_qrs_judge *judge, const edge_qrs_candidate *candidate, outlook ahead) {
    float height = candidate->height, since = (float)(candidate->index - judge->last.index);
    float level = judge->level * fading(judge, since);
    if (since < t_wave_end(judge) && candidate->slope < T[2] * smaller(judge->last.slope, judge->last.slope * T[23] * level / judge->last.height))
        return false;
    if (height < T[4] * smaller(ahead.tallest_near, T[23] * level)) return false; /* a P wave */
    if (height < T[13] * judge->level && height < T[12] * judge->floor) return false; /* a pause */
    if (height < T[11] * ahead.tallest && height < T[24] * level) return false;

    float threshold = T[0] * level + T[10] * judge->clutter;
    if (since + ahead.next_beat < T[6] * judge->interval) /* the rhythm is whole without it */
        threshold = T[7] * level + T[25] * judge->clutter;
    else if (since > T[9] * judge->interval && ahead.next_beat > T[26] * judge->interval && height > T[27] * ahead.tallest_near)
        threshold = T[8] * level + T[28] * judge->clutter; /* a beat is due here */
    return height > smaller(threshold, T[29] * level);
}

static void learn_first(edge_qrs_judge *judge, float height) {
    for (int i = 0; i < MEMORY; i++) {
        judge->heights[i] = height;
        judge->intervals[i] = 0.8f * RATE;
    }
    judge->has_beat = true;
}

static void learn(edge_qrs_judge *judge, const edge_qrs_candidate *beat) {
    float since = (float)(beat->index - judge->last.index);
    float faded = larger(fading(judge, since), smaller(1, beat->height / judge->level));
    for (int i = 0; i < MEMORY; i++) judge->heights[i] *= faded;
    uint32_t slot = judge->beat_count++ % MEMORY;
    judge->heights[slot] = beat->height;
    judge->intervals[slot] = smaller(since, 2.5f * RATE);
}

static int64_t locate_peak(edge_qrs_judge *judge, const edge_qrs_candidate *beat) {
    float earlier = beat->crest < beat->trough ? 1.0f : -1.0f;
    float vote = beat->upright + T[16] * earlier + T[15] * judge->polarity;
    judge->polarity += T[17] * (beat->upright + T[16] * earlier - judge->polarity);
    return vote > 0 ? beat->crest : beat->trough;
}

static edge_qrs_beat accept(edge_qrs_judge *judge, const edge_qrs_candidate *candidate) {
    edge_qrs_beat beat = {locate_peak(judge, candidate), candidate->height, judge->floor, judge->rival};
    if (judge->has_beat) learn(judge, candidate);
    else learn_first(judge, candidate->height);
    judge->level = ranked(judge->heights, 3);
    judge->interval = ranked(judge->intervals, 3);
    judge->last = *candidate;
    judge->rival = 0;
    return beat;
}

void edge_qrs_judge_add(edge_qrs_judge *judge, edge_qrs_candidate candidate) {
    judge->queue[judge->end++ % EDGE_QRS_QUEUE] = candidate;
}

size_t edge_qrs_judge_decide(edge_qrs_judge *judge, int64_t known, edge_qrs_beat *beats) {
    size_t found = 0;
    for (; judge->first != judge->end; judge->first++) {
        const edge_qrs_candidate *candidate = queued(judge, judge->first);
        int64_t span = judge->has_beat ? AHEAD : FIRST_AHEAD;
        if (candidate->index + span >= known) break;
        outlook ahead = look_ahead(judge, span);
        judge->floor += T[14] * (candidate->floor - judge->floor);
        judge->clutter = judge->floor;
        if (judge->has_beat ? is_beat(judge, candidate, ahead) : candidate->height > 0.4f * ahead.tallest)
            beats[found++] = accept(judge, candidate);
        else if ((float)(candidate->index - judge->last.index) > t_wave_end(judge))
            judge->rival = larger(judge->rival, candidate->height);
    }
    return found;
}

int64_t edge_qrs_judge_undecided(const edge_qrs_judge *judge, int64_t known) {
    return judge->first == judge->end ? known : queued(judge, judge->first)->index;
}
