/* An outline as SVG. A series runs from left to right, and goes on below where it does not fit. */
#ifndef REPORT_BLOCKS_PICTURE_H
#define REPORT_BLOCKS_PICTURE_H

#include "report/blocks/outline.h"

#include <stdio.h>

/* `style` is its class in the style sheet, and `width` the most pixels that it may take. */
void picture_write(FILE *out, const Outline *outline, const char *style, double width);

#endif
