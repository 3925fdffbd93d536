#include "beat_parts.h"
#include "quick.h"

enum { QRS_WIDTH = EDGE_QRS_WIDTH, QUICK_MEAN = 16, SLOW_MEAN = 64 }; /* beats */

static const float SAME_SHAPE = 0.93f; /* correlation of two QRS complexes */
static const float ALIGNS = 0.7f;      /* unlike beats have no true alignment */
static const double MEMORY_S = 90;

static void absorb(edge_beat_shape *shape, const float *beat, beat_timing timing) {
    shape->count += shape->count < SLOW_MEAN;
    const double rate = 1.0 / (shape->count < QUICK_MEAN ? shape->count : QUICK_MEAN);
    /* An early beat has another P wave, and rides on a T wave: keep those out of the mean. */
    const bool early = shape->interval_s > timing.before_s * exp(BEAT_HASTY);
    const float share = (float)(early ? 0.1 * rate : rate);
    for (int i = 0; i < EDGE_BEAT_WIDTH; i++) shape->wave[i] += share * (beat[i] - shape->wave[i]);
    shape->seconds += timing.before_s;
    shape->interval_s += (timing.before_s - shape->interval_s) / shape->count;
    shape->earliness += rate * (timing.earliness - shape->earliness);

    float *unit = shape->unit, slopes[QRS_WIDTH - 1];
    const float *qrs = shape->wave + BEAT_QRS, mean = mean_of(qrs, QRS_WIDTH);
    for (int i = 0; i < QRS_WIDTH; i++) unit[i] = qrs[i] - mean;
    const float length = sqrtf(sum_of_products(unit, unit, QRS_WIDTH) + EDGE_TINY);
    for (int i = 0; i < QRS_WIDTH; i++) unit[i] /= length;
    for (int i = 0; i < QRS_WIDTH - 1; i++) slopes[i] = unit[i + 1] - unit[i];
    shape->sharpness = sqrtf(sum_of_products(slopes, slopes, QRS_WIDTH - 1));
}

/* A free place, or that of the rarest shape. */
static int make_room(edge_beat_shapes *shapes) {
    int place = shapes->dominant == 0;
    if (shapes->count < EDGE_BEAT_SHAPES) return shapes->count++;
    for (int i = 0; i < EDGE_BEAT_SHAPES; i++)
        if (i != shapes->dominant && shapes->known[i].seconds < shapes->known[place].seconds)
            place = i;
    memset(&shapes->known[place], 0, sizeof shapes->known[place]);
    return place;
}

static double standing(const edge_beat_shape *shape) {
    /* Of two common shapes, the narrower is the likelier to be conducted normally. */
    return shape->votes * shape->sharpness * shape->sharpness;
}

/* Time that passes in early or fast beats hardly counts, nor wears the others' votes. So
 * ventricular tachycardia takes many minutes to displace the beat that it interrupts. */
static void vote(edge_beat_shapes *shapes, int own, beat_timing timing) {
    const edge_beat_shape *dominant = &shapes->known[shapes->dominant];
    double haste = timing.earliness;
    if (own != shapes->dominant) haste = fmax(haste, log(dominant->interval_s / timing.before_s));
    const double weight = timing.before_s * (haste > BEAT_HASTY ? 0.03 : 1);
    const double kept_time = exp(-timing.before_s / MEMORY_S), kept_votes = exp(-weight / MEMORY_S);
    shapes->known[own].votes += weight;
    shapes->seconds = (shapes->seconds + timing.before_s) * kept_time;
    for (int i = 0; i < shapes->count; i++) {
        shapes->known[i].seconds *= kept_time;
        shapes->known[i].votes *= kept_votes;
    }
    if (standing(&shapes->known[own]) > standing(dominant)) shapes->dominant = own;
}

beat_kinship edge_beat_sort(edge_beat_shapes *shapes, const float *wave, beat_timing timing) {
    float units[EDGE_QRS_SHIFTS * QRS_WIDTH];
    edge_match matches[EDGE_BEAT_SHAPES] = {{0, 0}};
    int own = 0;
    edge_shifted_units(wave + BEAT_QRS, units);
    for (int i = 0; i < shapes->count; i++) {
        matches[i] = edge_best_match(units, shapes->known[i].unit);
        if (matches[i].product > matches[own].product) own = i;
    }
    const bool is_new = matches[own].product < SAME_SHAPE;
    const int shift = is_new ? EDGE_QRS_SLACK : matches[own].shift;
    if (is_new) own = make_room(shapes);
    edge_beat_shape *shape = &shapes->known[own];
    absorb(shape, wave + shift, timing);
    vote(shapes, own, timing);
    if (is_new && own == shapes->dominant) return (beat_kinship){shape, shape, shape->wave, 1};
    const edge_match best = matches[shapes->dominant];
    const float *aligned = wave + (best.product > ALIGNS ? best.shift : EDGE_QRS_SLACK);
    return (beat_kinship){shape, &shapes->known[shapes->dominant], aligned, best.product};
}
