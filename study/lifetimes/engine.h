/* The engine of lifetimes: proved bounds where every time that is not exponential is the life of a lone unit.
 */
#ifndef STUDY_LIFETIMES_ENGINE_H
#define STUDY_LIFETIMES_ENGINE_H

#include "study/question/analysis.h"

extern const Engine lifetimes_engine;

#endif
