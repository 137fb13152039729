/* The values that one varied parameter may take. */
#ifndef STUDY_OPTIMUM_SPAN_H
#define STUDY_OPTIMUM_SPAN_H

#include "study/question/inquiry.h"

/* A place in it runs from 0 to 1. */
typedef struct {
    const SweepAxis *axis;
    double low, high;
    int time_power;
    bool is_whole, is_logarithmic;
    size_t grid;      /* how many places are tried first */
    bool is_searched; /* it has values between those */
} Span;

/* One for each axis of the request, with grids that are small enough together. */
void spans_lay_out(const Study *study, Span *spans);

/* The value at a place, rounded to one that a person would type. Its text is NULL without memory. */
ListValue span_value(const Span *span, double place);
/* The least step between places that is worth taking. */
double span_resolution(const Span *span);

#endif
