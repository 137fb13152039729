/* Operators and vertex numbers, as every engine must work them out. */
#include "lang/lang.h"

#include <math.h>

static double modulo(double a, double b) {
    return a - b * floor(a / b);
}

double lang_operate(LangOp op, double a, double b) {
    switch (op) {
    case LANG_SUM: return a + b;
    case LANG_PRODUCT: return a * b;
    case LANG_AND: return a != 0 && b != 0;
    case LANG_OR: return a != 0 || b != 0;
    case LANG_MIN: return a < b || isnan(a) ? a : b;
    case LANG_MAX: return a > b || isnan(a) ? a : b;
    case LANG_NEGATE: return -a;
    case LANG_NOT: return a == 0;
    case LANG_ABS: return fabs(a);
    case LANG_FLOOR: return floor(a);
    case LANG_CEIL: return ceil(a);
    case LANG_EXP: return exp(a);
    case LANG_LOG: return log(a);
    case LANG_SQRT: return sqrt(a);
    case LANG_DIVIDE: return a / b;
    case LANG_POWER: return pow(a + 0.0, b);
    case LANG_MOD: return modulo(a, b);
    case LANG_BIT: return modulo(floor(a / pow(2, b)), 2);
    case LANG_EQUAL: return a == b;
    case LANG_NOT_EQUAL: return a != b;
    case LANG_LESS: return a < b;
    case LANG_LESS_EQUAL: return a <= b;
    case LANG_GREATER: return a > b;
    case LANG_GREATER_EQUAL: return a >= b;
    default: return NAN;
    }
}

size_t lang_vertex_index(const LangGraph *graph, const LangExpr *number) {
    for (size_t i = 0; lang_is_constant(number) && i < graph->vertex_count; i++)
        if ((double)graph->vertices[i].number == number->value)
            return i;
    return LANG_NONE;
}
