/* Codes a strip's wavelet coefficients, each as its difference from a prediction.
 *
 * Bands are interleaved in time, coarse ones a little ahead, so that earlier beats are whole when
 * a later one is coded. Measured at the same place in those beats, a wave gives the "echo" of a
 * coefficient. A small network weighs the echo and the neighbours, and says how far off it expects
 * to be. Whatever it predicts, the coded difference brings the coefficient within a step. */
#ifndef EDGE_STRIP_PREDICT_H
#define EDGE_STRIP_PREDICT_H

#include "strip_marks.h"
#include "strip_wavelet.h"

enum { EDGE_STRIP_PADDED = EDGE_STRIP_LONGEST + 2 * EDGE_STRIP_MARGIN };

typedef struct {
    float hidden[EDGE_STRIP_FEATURES + 1][EDGE_STRIP_HIDDEN];
    float output[EDGE_STRIP_HIDDEN + 1][EDGE_STRIP_OUTPUTS];
} edge_strip_network;

/* A coefficient once it is coded, in steps. In the low band, its rise since the one before. */
typedef struct {
    float value, echo, miss; /* `miss` is the value less its prediction */
} edge_coded;

typedef struct {
    const edge_strip_model *model;
    edge_strip_network networks[EDGE_STRIP_BANDS];
    edge_waves waves;
    edge_coded coded[EDGE_STRIP_PADDED];
    float drawn[EDGE_STRIP_PADDED]; /* the signal that the coefficients so far make */
} edge_predictor;

void edge_predictor_init(edge_predictor *predictor, const edge_strip_model *model);

/* `coefficients` are in steps, within 2^22. They are replaced by what a reader gets. */
void edge_code_coefficients(edge_coder *coder, edge_predictor *predictor, const edge_marks *marks,
                            float *coefficients, int count, edge_strip_example *examples);

#endif
