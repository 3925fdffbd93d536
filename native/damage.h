/* Damage in samples whose frames have a weak check, or none. NaN marks a lost sample. */
#ifndef EDGE_DAMAGE_H
#define EDGE_DAMAGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { EDGE_MEND_REACH = 3 }; /* samples on each side by which one is judged */

/* Each row of `in` has EDGE_MEND_REACH more samples at each end than the `count` of a row of `out`.
 * Outliers and lone lost samples are mended. With `has_ecg`, the first row is an ECG in mV. */
void edge_mend(const float *in, size_t rows, size_t count, bool has_ecg, float *out);

/* Replaces each mark of a still sample with whether its row has been still for `limits[row]`.
 * `runs[row]` carries the length of the stillness from one call to the next. */
void edge_still_too_long(bool *marks, size_t rows, size_t count, const int32_t *limits,
                         int32_t *runs);

#endif
