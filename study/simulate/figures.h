/* What an estimate tells of how it was found, in the order of its figures. */
#ifndef STUDY_SIMULATE_FIGURES_H
#define STUDY_SIMULATE_FIGURES_H

typedef enum {
    FIGURE_EVENTS,
    FIGURE_CLASSES, /* of states, each with its level; 0 without splitting */
    FIGURE_WARM_UP, /* the least, in hours; 0 if there is none */
    FIGURE_SECONDS, /* predicted on one core, for the tolerance; 0 if that is not known */
    FIGURE_COUNT
} SimulationFigure;

#endif
