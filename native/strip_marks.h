/* Marks: where a strip's shapes repeat, and which earlier one each repeats.
 *
 * They only steer prediction. A wrong or missing mark costs bits, and is no claim of a beat. */
#ifndef EDGE_STRIP_MARKS_H
#define EDGE_STRIP_MARKS_H

#include "strip_coder.h"

enum {
    EDGE_MARK_SPACING = 16, /* samples, at least */
    EDGE_MOST_MARKS = EDGE_STRIP_LONGEST / EDGE_MARK_SPACING + 1,
    EDGE_STRIP_MARGIN = 96 /* places before and after a strip's arrays, which read as 0 */
};

typedef struct {
    int32_t at;   /* eighths of a sample */
    int32_t like; /* the latest earlier mark of the same shape, or -1 */
} edge_mark;

typedef struct {
    int count;
    edge_mark mark[EDGE_MOST_MARKS];
} edge_marks;

/* `ecg` has no gaps. `slope` and `energy` are scratch, with margins of zeros. */
void edge_marks_find(edge_marks *marks, const float *ecg, int count, float *slope, float *energy);

void edge_code_marks(edge_coder *coder, edge_marks *marks, int count);

#endif
