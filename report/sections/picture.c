/* A picture of the system. */
#include "report/blocks/picture.h"
#include "report/draw/html.h"
#include "report/sections/sections.h"

#include <stdlib.h>

/* Text cannot shrink with a picture and stay readable, so there is one for a phone and one for the rest. */
static const double WIDE = 800, NARROW = 328;

static void write_note(FILE *out, const Causes *causes, const Outline *outline) {
    bool has_bound = false, has_crash = false;
    for (const Tile *tile = outline->tiles; tile < outline->tiles + outline->count; tile++) {
        has_bound |= tile->share.is_bound;
        has_crash |= tile->is_crash;
    }
    html(out, "<p class=\"note\">");
    if (causes->count > 0)
        html(out, "A block is shaded by the share of downtime whose causes, as listed above, involve its "
                  "components. "
                  "A cause counts for each block that it involves. ");
    else
        html(out, "The blocks are not shaded, as no causes of downtime are listed above. ");
    if (has_bound)
        html(out, "After &le;, the share also takes in like components elsewhere, or causes that overlap. ");
    double unplaced = 1 - outline->tiles->share.value;
    if (causes->count > 0 && !causes->overlap && unplaced >= 0.015)
        html(out, "About %.0f%% of the downtime is not shown. ", 100 * unplaced);
    if (has_crash)
        html(out, "A dashed block is down after an uncovered fault or a crash.");
    html(out, "</p>\n");
}

static void write_picture(const Report *report, const Outline *outline) {
    html(report->out,
         "<p>The system is up while a path of working blocks joins the two dots.</p>\n<figure>\n");
    picture_write(report->out, outline, "wide", WIDE);
    picture_write(report->out, outline, "narrow", NARROW);
    html(report->out, "</figure>\n");
    write_note(report->out, &report->causes, outline);
}

upk_status section_picture(Report *report, Failure *failure) {
    if (!report->study->model)
        return section_leave_out(report, "an imported chain has no components");
    Blocks blocks;
    Outline *outline = malloc(sizeof *outline);
    bool has_memory = blocks_find(report->analysis.model, &blocks) && outline;
    if (has_memory && blocks.whole == NO_BLOCK)
        section_leave_out(report, "the system is never down");
    else if ((has_memory = has_memory && outline_make(&blocks, &report->causes, outline)))
        write_picture(report, outline);
    blocks_free(&blocks);
    free(outline);
    return has_memory ? UPK_OK : FAIL_NO_MEMORY(failure);
}
