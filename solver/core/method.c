#include "solver/core/method.h"

size_t problem_list_rewards(const transient_problem *problem, const double **rewards, size_t *reward_of) {
    size_t count = 0;
    for (size_t curve = 0; curve < problem->curve_count; curve++) {
        size_t index = 0;
        while (index < count && rewards[index] != problem->curves[curve].reward)
            index++;
        if (index == count)
            rewards[count++] = problem->curves[curve].reward;
        reward_of[curve] = index;
    }
    return count;
}
