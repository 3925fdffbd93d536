/* The measures of one beat that breathing moves, as the chest turns the heart's axis. */
#ifndef EDGE_MORPHOLOGY_H
#define EDGE_MORPHOLOGY_H

enum { EDGE_MORPHOLOGY_BEFORE = 40, EDGE_MORPHOLOGY_AFTER = 64 }; /* samples around the R peak */

typedef struct {
    float offset;     /* samples from the R peak to the centre of the QRS complex */
    float size;       /* RMS of the QRS complex */
    float steepness;  /* RMS of its slope, over `size` */
    float area;       /* its mean, over `size` */
    float balance;    /* its skewness: R against S */
    float lean;       /* its slope's skewness: upstroke against downstroke */
    float baseline;   /* the level of the PQ segment */
    float mean;       /* the level from P to T */
    float p_wave;     /* RMS around its own mean */
    float t_wave;     /* height above the ST segment */
    float muscle;     /* RMS of the fast noise after the QRS complex */
} edge_morphology;

/* `wave` holds BEFORE + AFTER samples of 125 Hz ECG with its baseline and nothing above 40 Hz. */
edge_morphology edge_measure_beat(const float *wave);

#endif
