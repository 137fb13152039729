/* Questions about a model or an imported chain, and their answers.
 *
 * Fill in a Request, load a Source, and open a Study of the two. Then solve its sweep, or open an Analysis of
 * one point and ask that for answers, causes, elasticities, an explanation or an export. */
#ifndef STUDY_STUDY_H
#define STUDY_STUDY_H

#include "study/causes/causes.h"
#include "study/chain/explain.h"
#include "study/chain/export.h"
#include "study/engine/engines.h"
#include "study/engine/risk.h"
#include "study/importance/importance.h"
#include "study/modules/explain.h"
#include "study/optimum/optimum.h"
#include "study/question/ranks/ranks.h"
#include "study/question/summary.h"
#include "study/samples/samples.h"
#include "study/sensitivity/sensitivity.h"
#include "study/sensitivity/slope.h"

#endif
