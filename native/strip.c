/* The lossy mode: its header, and the search for the finest step that fits. */
#include <math.h>

#include "strip_predict.h"

/* A step's number rises by OCTAVE as the step doubles; 0 is 1 mV. */
enum { OCTAVE = 32, USUAL_STEP = -5 * OCTAVE, FINEST = -110 * OCTAVE, COARSEST = 110 * OCTAVE };
enum { LEVEL_STEPS = 4, GUESSES_BEFORE_HALVING = 8 };

typedef struct {
    edge_predictor predictor;
    edge_marks marks;
    float bridged[EDGE_STRIP_LONGEST], coefficients[EDGE_STRIP_LONGEST];
    float slope[EDGE_STRIP_PADDED], energy[EDGE_STRIP_PADDED];
} workspace;

typedef struct {
    workspace *work;
    const float *ecg;
    int count;
    uint8_t *out;
    size_t room;
    edge_strip_example *examples;
} job;

size_t edge_strip_work_size(void) { return sizeof(workspace); }

static double step_size(int number) {
    int above = number - FINEST;
    return ldexp(1 + (double)(above % OCTAVE) / OCTAVE, above / OCTAVE + FINEST / OCTAVE);
}

static int step_number(float size) {
    return (int)edge_clamp(OCTAVE * edge_rough_log2(size + FLT_MIN), FINEST, COARSEST);
}

/* Straight lines across the gaps are the cheapest thing to code there. */
static void bridge_gaps(const float *ecg, int count, float *bridged) {
    for (int start = 0, end; start < count; start = end + 1) {
        for (end = start; end < count && isnan(ecg[end]);) end++;
        float from = start ? ecg[start - 1] : end < count ? ecg[end] : 0;
        float to = end < count ? ecg[end] : from;
        for (int i = start; i < end; i++)
            bridged[i] = from + (to - from) * ((float)(i - start + 1) / (float)(end - start + 1));
        if (end < count) bridged[end] = to;
    }
}

/* Returns the bytes that this step needs. */
static size_t write_with(const job *task, int number) {
    workspace *work = task->work;
    double step = step_size(number), per_step = 1 / step;
    int32_t level = (int32_t)floor(work->bridged[0] * per_step / LEVEL_STEPS + 0.5);
    for (int i = 0; i < task->count; i++)
        work->coefficients[i] = (float)(work->bridged[i] * per_step - LEVEL_STEPS * level);
    edge_wavelet_forward(work->coefficients, task->count);

    edge_coder writer = edge_coder_writer(task->out, task->room);
    edge_code_count(&writer, (size_t)task->count);
    edge_code_gaps(&writer, task->ecg, NULL, (size_t)task->count);
    edge_code_signed(&writer, 5, number - USUAL_STEP);
    edge_code_signed(&writer, 2, level);
    edge_code_marks(&writer, &work->marks, task->count);
    edge_code_coefficients(&writer, &work->predictor, &work->marks, work->coefficients, task->count,
                           task->examples);
    return edge_coder_finish(&writer);
}

/* The step at which the coefficients' sizes alone suggest that the room is full. */
static int first_guess(const job *task, int fine, int coarse) {
    float *sizes = task->work->coefficients;
    for (int i = 0; i < task->count; i++)
        sizes[i] = task->work->bridged[i] - task->work->bridged[0];
    edge_wavelet_forward(sizes, task->count);
    for (int i = (task->count - 1) & -EDGE_LOW_STRIDE; i > 0; i -= EDGE_LOW_STRIDE)
        sizes[i] -= sizes[i - EDGE_LOW_STRIDE];
    while (coarse - fine > OCTAVE / 8) {
        int middle = fine + (coarse - fine) / 2;
        float per_step = (float)(1 / step_size(middle)), bits = 0;
        for (int i = 0; i < task->count; i++) {
            float steps = sizes[i] * per_step;
            bits += 0.65f * edge_rough_log2(1 + 4 * steps * steps);
        }
        *(bits > 8 * (float)task->room ? &fine : &coarse) = middle;
    }
    return coarse;
}

typedef struct {
    int number;
    size_t size; /* 0 for a limit that was not tried */
} trial;

/* The step at which the size should be `wanted`, strictly between those that bracket it. */
static int next_guess(trial fine, trial coarse, float wanted, int count) {
    trial known = fine.size ? fine : coarse;
    float doublings = edge_rough_log2((float)known.size) - edge_rough_log2(wanted);
    /* Halving the step adds about half to a small strip, and at most a bit a sample to any. */
    float bits_a_sample = 4 * ((float)known.size + wanted) / (float)count;
    float move = OCTAVE * doublings * edge_clamp(0.72f * bits_a_sample, 1.25f, 8);
    if (fine.size && coarse.size) {
        float between = edge_rough_log2((float)fine.size) - edge_rough_log2((float)coarse.size);
        move = (float)(coarse.number - fine.number) * doublings / between;
    }
    float guess = (float)known.number + floorf(move + 0.5f);
    return (int)edge_clamp(guess, (float)fine.number + 1, (float)coarse.number - 1);
}

/* Tries steps from `finest` to `coarsest` until one leaves at most 2% of the room, or 2 bytes. */
static size_t write_best(const job *task, int finest, int coarsest) {
    size_t slack = task->room < 100 ? 2 : task->room / 50;
    trial fine = {finest - 1, 0}, coarse = {coarsest + 1, 0};
    int number = first_guess(task, fine.number, coarsest);
    for (int tries = 1;; tries++) {
        size_t size = write_with(task, number);
        *(size > task->room ? &fine : &coarse) = (trial){number, size};
        if (size <= task->room && size + slack >= task->room) return size;
        if (coarse.number - fine.number == 1) break;
        number = next_guess(fine, coarse, (float)task->room - (float)slack / 2, task->count);
        if (tries >= GUESSES_BEFORE_HALVING)
            number = fine.number + (coarse.number - fine.number) / 2;
    }
    return coarse.size && number != coarse.number ? write_with(task, coarse.number) : coarse.size;
}

size_t edge_strip_encode(void *memory, const edge_strip_model *model, const float *ecg,
                         size_t count, uint8_t *out, size_t room, edge_strip_example *examples) {
    workspace *work = memory;
    job task = {work, ecg, (int)count, out, room, examples};
    edge_predictor_init(&work->predictor, model);
    bridge_gaps(ecg, task.count, work->bridged);
    memset(work->slope, 0, (count + 2 * EDGE_STRIP_MARGIN) * sizeof(float));
    memset(work->energy, 0, (count + 2 * EDGE_STRIP_MARGIN) * sizeof(float));
    edge_marks_find(&work->marks, work->bridged, task.count, work->slope + EDGE_STRIP_MARGIN,
                    work->energy + EDGE_STRIP_MARGIN);

    float swing = 0, start = fabsf(work->bridged[0]);
    for (size_t i = 0; i < count; i++) {
        float away = fabsf(work->bridged[i] - work->bridged[0]);
        if (away > swing) swing = away;
    }
    /* Finer steps would outrun a float's precision; coarser ones would draw a flat line. */
    int finest = step_number(swing / (1 << 18) + start / (1 << 23)), coarsest = step_number(swing);
    if (swing == 0) coarsest = step_number(start);
    if (coarsest < finest) coarsest = finest;
    size_t size = write_best(&task, finest, coarsest);
    if (size || !work->marks.count) return size;
    work->marks.count = 0;
    return write_best(&task, finest, coarsest);
}

size_t edge_strip_count(const uint8_t *data, size_t size) {
    edge_coder reader = edge_coder_reader(data, size);
    return edge_code_count(&reader, 0);
}

bool edge_strip_decode(void *memory, const edge_strip_model *model, const uint8_t *data,
                       size_t size, float *ecg) {
    workspace *work = memory;
    edge_coder reader = edge_coder_reader(data, size);
    int count = (int)edge_code_count(&reader, 0);
    edge_code_gaps(&reader, NULL, ecg, (size_t)count);
    int number = USUAL_STEP + edge_code_signed(&reader, 5, 0);
    double level = (double)LEVEL_STEPS * edge_code_signed(&reader, 2, 0);
    edge_code_marks(&reader, &work->marks, count);
    if (!count || reader.broken || number < FINEST || number > COARSEST) return false;

    edge_predictor_init(&work->predictor, model);
    edge_code_coefficients(&reader, &work->predictor, &work->marks, work->coefficients, count,
                           NULL);
    if (!edge_coder_ended(&reader)) return false;
    edge_wavelet_inverse(work->coefficients, count);
    double step = step_size(number);
    for (int i = 0; i < count; i++) {
        double value = (work->coefficients[i] + level) * step;
        if (fabs(value) > FLT_MAX / 2) return false;
        if (!isnan(ecg[i])) ecg[i] = (float)value;
    }
    return true;
}
