/* The engine that simulates histories, and gives confidence intervals in place of proved bounds. */
#ifndef STUDY_SIMULATE_ENGINE_H
#define STUDY_SIMULATE_ENGINE_H

#include "study/question/analysis.h"
#include "study/simulate/figures.h"

/* It takes any model, but no imported chain. */
extern const Engine simulation_engine;

/* Whether simulation is asked for, or the model has no chain. */
bool analysis_must_simulate(const Analysis *analysis);

#endif
