#include "strip_marks.h"

#include <math.h>
#include <stdlib.h>

#include "strip_wavelet.h"

/* In samples: a shape's half width, the farthest that it is slid, and a peak's least distance. */
enum { HALF = 12, WIDTH = 2 * HALF, SLIDE = 5, REFRACTORY = EDGE_MARK_SPACING + 2 * SLIDE + 2 };
enum { MOST_SHAPES = 8, SHAPE_MEMORY = 8, USUAL_INTERVAL = 96 * EDGE_EIGHTHS };

static const float ALIKE = 0.2f; /* the share of a peak's energy that its shape may leave over */

typedef struct {
    float slope[WIDTH];
    int members, latest;
} shape;

typedef struct {
    int32_t at;
    float left_over;
} fit;

static void measure_slopes(const float *ecg, int count, float *slope, float *energy) {
    float steepest = FLT_MIN;
    for (int i = 2; i + 2 < count; i++) {
        /* Blind to 50 Hz, and nearly so to 60 Hz. */
        slope[i] = 1.618f * (ecg[i + 1] - ecg[i - 1]) + (ecg[i + 2] - ecg[i - 2]);
        if (fabsf(slope[i]) > steepest) steepest = fabsf(slope[i]);
    }
    for (int i = 0; i < count; i++) slope[i] /= steepest;
    for (int k = -7; k <= 7; k++)
        for (int i = 0; i < count; i++)
            energy[i] += (float)(8 - abs(k)) * slope[i + k] * slope[i + k];
}

static bool outdone(const float *energy, int reach, float by) {
    for (int k = 1; k <= reach; k++)
        if (energy[-k] >= by * energy[0] || energy[k] > by * energy[0]) return true;
    return false;
}

/* The farther tests pass over T waves, P waves and the noise between beats. */
static bool is_peak(const float *energy) {
    return !outdone(energy, REFRACTORY, 1) && !outdone(energy, 50, 5) &&
           !outdone(energy, EDGE_STRIP_MARGIN, 16);
}

static void cut_out(const float *slope, int32_t at, float *cut) {
    const float *first = slope + at / EDGE_EIGHTHS - HALF;
    for (int i = 0; i < WIDTH; i++) cut[i] = edge_between(first + i, at % EDGE_EIGHTHS);
}

static fit fit_shape(const shape *known, const float *slope, int peak) {
    enum { REACH = SLIDE + 4 };
    float overlap[2 * REACH + 1] = {0}, best = -FLT_MAX, cut[WIDTH], own = FLT_MIN, left = 0;
    for (int i = 0; i < WIDTH; i++)
        for (int k = 0; k <= 2 * REACH; k++)
            overlap[k] += known->slope[i] * slope[peak - REACH + k - HALF + i];
    int nearest = REACH;
    for (int k = REACH - SLIDE + 1; k < REACH + SLIDE; k++)
        if (overlap[k] > overlap[nearest]) nearest = k;
    int32_t at = 0;
    for (int k = (nearest - 1) * EDGE_EIGHTHS; k <= (nearest + 1) * EDGE_EIGHTHS; k++) {
        float here = edge_between(overlap + k / EDGE_EIGHTHS, k % EDGE_EIGHTHS);
        if (here <= best) continue;
        best = here;
        at = (peak - REACH) * EDGE_EIGHTHS + k;
    }
    cut_out(slope, at, cut);
    for (int i = 0; i < WIDTH; i++) {
        own += cut[i] * cut[i];
        left += (cut[i] - known->slope[i]) * (cut[i] - known->slope[i]);
    }
    return (fit){at, left / own};
}

/* Joins the peak to the shape that fits best, or else starts one in place of the stalest. */
static void add_mark(edge_marks *marks, shape *shapes, const float *slope, int peak) {
    fit best = {peak * EDGE_EIGHTHS, ALIKE};
    shape *chosen = NULL, *stalest = shapes;
    for (shape *known = shapes; known < shapes + MOST_SHAPES; known++) {
        if (known->latest < stalest->latest) stalest = known;
        if (!known->members) continue;
        fit tried = fit_shape(known, slope, peak);
        if (tried.left_over >= best.left_over) continue;
        best = tried;
        chosen = known;
    }
    if (!chosen) *(chosen = stalest) = (shape){.latest = -1};
    marks->mark[marks->count] = (edge_mark){best.at, chosen->latest};
    chosen->latest = marks->count++;
    chosen->members += chosen->members < SHAPE_MEMORY;
    float cut[WIDTH];
    cut_out(slope, best.at, cut);
    for (int i = 0; i < WIDTH; i++)
        chosen->slope[i] += (cut[i] - chosen->slope[i]) / (float)chosen->members;
}

void edge_marks_find(edge_marks *marks, const float *ecg, int count, float *slope, float *energy) {
    shape shapes[MOST_SHAPES];
    for (int i = 0; i < MOST_SHAPES; i++) shapes[i] = (shape){.latest = -1};
    measure_slopes(ecg, count, slope, energy);
    marks->count = 0;
    for (int i = SLIDE; i + SLIDE < count; i++)
        if (is_peak(energy + i)) add_mark(marks, shapes, slope, i);
    int repeats = 0;
    for (int i = 0; i < marks->count; i++) repeats += marks->mark[i].like >= 0;
    if (4 * repeats < marks->count) marks->count = 0; /* noise or fibrillation */
}

static int32_t interval_before(const edge_marks *marks, int index) {
    return marks->mark[index].at - marks->mark[index - 1].at;
}

/* That of the mark which this one is like, so that bigeminy is as cheap as a steady rhythm. */
static int32_t expected_interval(const edge_marks *marks, int index) {
    int like = marks->mark[index].like;
    return interval_before(marks, like > 0 ? like : index - 1);
}

static uint32_t cheapest_order(const edge_marks *marks) {
    uint32_t cheapest = 0;
    int least = INT32_MAX;
    for (uint32_t order = 0; order < 8; order++) {
        int bits = 0;
        for (int i = 2; i < marks->count; i++) {
            int32_t miss = abs(interval_before(marks, i) - expected_interval(marks, i));
            bits += (int)order + 2 * (int)edge_rough_log2((float)((miss >> (order + 1)) + 1));
        }
        if (bits >= least) continue;
        least = bits;
        cheapest = order;
    }
    return cheapest;
}

/* How many marks back its like is, or 0. `kept` counts how often that stayed the same. */
static int32_t code_back(edge_coder *coder, int index, int32_t back, int32_t last, uint32_t *kept) {
    uint32_t chance = (*kept + 2) * 65536 / ((uint32_t)index + 2);
    if (!edge_code_flag(coder, chance, back == last)) return edge_code_unsigned(coder, 1, back);
    ++*kept;
    return last;
}

static int32_t code_place(edge_coder *coder, const edge_marks *marks, int index, int order) {
    int32_t at = marks->mark[index].at;
    if (index == 0) return EDGE_EIGHTHS * edge_code_unsigned(coder, 6, at / EDGE_EIGHTHS);
    int32_t expected = marks->mark[index - 1].at;
    expected += index == 1 ? USUAL_INTERVAL : expected_interval(marks, index);
    return expected + edge_code_signed(coder, index == 1 ? 8 : order, at - expected);
}

void edge_code_marks(edge_coder *coder, edge_marks *marks, int count) {
    if (coder->in) marks->count = 0;
    int total = edge_code_unsigned(coder, 4, marks->count);
    int order = total > 2 ? 1 + (int)edge_code_bits(coder, 3, cheapest_order(marks)) : 0;
    int32_t back = 1, earliest = 0;
    uint32_t kept = 0;
    for (int i = 0; i < total; i++) {
        edge_mark *mark = marks->mark + i;
        if (earliest >= count * EDGE_EIGHTHS) break;
        if (coder->in) *mark = (edge_mark){0, -1};
        if (i > 0) back = code_back(coder, i, mark->like < 0 ? 0 : i - mark->like, back, &kept);
        if (i > 0 && back > i) break;
        mark->like = i > 0 && back > 0 ? i - back : -1;
        mark->at = code_place(coder, marks, i, order);
        if (mark->at < earliest || mark->at >= count * EDGE_EIGHTHS) break;
        earliest = mark->at + EDGE_MARK_SPACING * EDGE_EIGHTHS;
        if (coder->in) marks->count++;
    }
    if (marks->count != total) coder->broken = true;
}
