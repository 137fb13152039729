/* The inputs of a model that can be changed by a small proportion. */
#ifndef STUDY_SENSITIVITY_INPUTS_H
#define STUDY_SENSITIVITY_INPUTS_H

#include "gen/gen.h"

typedef enum {
    INPUT_FAILURE_RATE,
    INPUT_REPAIR_TIME,
    INPUT_UNCOVERED, /* 1 - coverage */
    INPUT_PARAMETER,
    INPUT_PARAMETER_COMPLEMENT /* 1 - a parameter that is just below 1, where 1% more would be impossible */
} InputKind;

typedef struct {
    InputKind kind;
    size_t index; /* of the pool or parameter */
    const LangName *name;
    double near_one; /* the coverage or parameter that it is the complement of; 0 if that is no one number */
    bool is_restore; /* it is the repair time of the crash state of a copy of a subsystem */
} Input;

static inline bool input_is_parameter(const Input *input) {
    return input->kind == INPUT_PARAMETER || input->kind == INPUT_PARAMETER_COMPLEMENT;
}

/* Like pools have the same elasticities, so each has an equal share of that of them all. The first finds it.
 */
static inline bool input_follows_like_pool(const GenSpace *space, const Input *input) {
    return !input_is_parameter(input) && gen_first_like_pool(space, input->index) != input->index;
}

/* Whether the factor would leave more than all of a pool's faults uncovered. */
bool input_passes_certainty(const LangModel *model, const Input *input, double factor);

/* The caller frees the list, which borrows the model. NULL if memory ran out. */
Input *inputs_list(const LangModel *model, size_t *count);

#endif
