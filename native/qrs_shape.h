/* The wave under a candidate. `ecg` points at the sample under its energy peak, and 20 samples
 * on each side are read. */
#ifndef EDGE_QRS_SHAPE_H
#define EDGE_QRS_SHAPE_H

#include "qrs.h"

enum { EDGE_QRS_REACH = 8 /* samples from the energy peak within which the R peak lies */ };

/* Fills in crest, trough, upright and slope. */
void edge_qrs_measure_shape(const float *ecg, edge_qrs_candidate *candidate);

/* Whether this is the step into or out of a stretch that was filled with one value. */
bool edge_qrs_is_edge_of_gap(const float *ecg);

/* Whether this is too sharp for a heart, with no QRS to speak of beside it: a pacing spike that a
 * resampler has spread over several samples. */
bool edge_qrs_is_bare_spike(const float *ecg, float height);

#endif
