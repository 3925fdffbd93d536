/* Between the two halves of the QRS detector. */
#ifndef EDGE_QRS_JUDGE_H
#define EDGE_QRS_JUDGE_H

#include "qrs.h"

void edge_qrs_judge_add(edge_qrs_judge *judge, edge_qrs_candidate candidate);

/* Decides what can be decided, given that every candidate before `known` has been added. */
size_t edge_qrs_judge_decide(edge_qrs_judge *judge, int64_t known, edge_qrs_beat *beats);

/* The same for candidates that have only an index, a height and a floor. The rest is measured when
 * it is needed, on `ecg`, whose first sample has index `origin`. `doubts` may be NULL. */
size_t edge_qrs_judge_decide_on(edge_qrs_judge *judge, int64_t known, const float *ecg,
                                int64_t origin, edge_qrs_beat *beats, edge_qrs_doubts *doubts);

/* The index of the first candidate that is still undecided, or `known`. */
int64_t edge_qrs_judge_undecided(const edge_qrs_judge *judge, int64_t known);

#endif
