#include "study/question/spread.h"

#include <stdlib.h>

const char *spread_figure_name(SpreadFigure figure) {
    static const char *const names[SPREAD_FIGURES] = {"mean", "p05", "p50", "p95", "chance_met"};
    return names[figure];
}

void sampling_free(Sampling *sampling) {
    for (size_t i = 0; i < sampling->param_count; i++)
        free(sampling->params[i]);
    free((void *)sampling->params);
    free(sampling->spreads);
    *sampling = (Sampling){0};
}
