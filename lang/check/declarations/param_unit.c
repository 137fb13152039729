/* The unit in which a model gives a param, which whoever replaces the value is likely to think in. */
#include "lang/check/checker.h"

/* Names may be defined by other names many times over, and this is only for a warning. */
enum { MAX_TERMS_READ = 64 };

static const Unit *first_unit(Checker *checker, const Term *term, bool of_time, int *left) {
    if (!term || --*left < 0)
        return NULL;
    const Unit *unit = term->kind == TERM_UNIT ? term->unit : NULL;
    if (term->kind == TERM_NAME) {
        const Family *family = symbols_family(checker, NULL, SPACE_VALUES, term->text);
        if (family)
            return first_unit(checker, family->declarations->statement->value, of_time, left);
        unit = unit_find(term->text);
    }
    if (unit && (unit->time_power != 0) == of_time)
        return unit;
    unit = term->kind == TERM_INDEX ? first_unit(checker, term->subject, of_time, left) : NULL;
    for (const Term *operand = term->operands.first; operand && !unit; operand = operand->next)
        unit = first_unit(checker, operand, of_time, left);
    return unit;
}

const char *param_declared_unit(Checker *checker, const Term *value, int time_power) {
    const Unit *unit = first_unit(checker, value, time_power != 0, &(int){MAX_TERMS_READ});
    if (!unit || unit->numerator == unit->denominator || time_power < -1 || time_power > 1)
        return NULL;
    const Unit *plain = unit_find(unit->name); /* `unit` may be its inverse */
    if (!plain || plain->time_power == time_power)
        return unit->name;
    return job_format(&checker->job, "/%s", unit->name);
}
