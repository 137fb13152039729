#include "report/blocks/picture.h"

#include "report/draw/html.h"

#include <math.h>
#include <string.h>

/* In pixels. A letter's width is an ample guess, as the reader's font is not known. */
static const double LETTER = 7.2, LINE = 15, PADDING = 7, GAP = 14, ROW_GAP = 10, STACK = 4, BALLOT = 11;
static const double NARROWEST_BOX = 56, WIDEST_BOX = 190, NARROWEST_GROUP = 150;
static const double WIDE_LETTER = 1.65; /* times the usual */
static const double LEAST_SHARE = 0.005;

enum { MOST_LINES = 4 };

typedef struct {
    double x, y; /* within its group */
    double width, height;
    double entry, exit; /* the heights at which the line meets its left and its right side */
    bool is_open, starts_row;
    double row_top;                 /* if it starts a row of a series */
    double inner_width, inset, top; /* of its parts, and from the side and the top of its frame to them */
} Spot;

typedef struct {
    FILE *out;
    const Tile *tiles;
    Spot places[OUTLINE_MOST_TILES];
} Picture;

/* ---- Text ---- */

/* Of a byte of UTF-8, in letters of the usual width. */
static double width_at(const char *letter) {
    unsigned char byte = (unsigned char)*letter;
    if (text_is_continuation(*letter))
        return 0;
    if (byte >= 0xE3 || strchr("mwMW%", byte)) /* the first are of East Asia */
        return WIDE_LETTER;
    return strchr("fijlrt .,:[]()", byte) ? 0.7 : byte >= 'A' && byte <= 'Z' ? 1.25 : 1.1;
}

static double text_width(const char *text) {
    double letters = 0;
    for (; *text; text++)
        letters += width_at(text);
    return LETTER * letters;
}

static void write_text(FILE *out, const char *style, double x, double y, const char *text, double room) {
    bool is_cut = text_width(text) > room + 0.5;
    size_t length = 0;
    for (double used = WIDE_LETTER * LETTER * is_cut; text[length]; length++)
        if ((used += LETTER * width_at(text + length)) > room + 0.5)
            break;
    html(out, "<text class=\"%s\" x=\"%.1f\" y=\"%.1f\">%.*s%s</text>", style, x, y, (int)length, text,
         is_cut ? "…" : "");
}

/* To a whole percent, or as a range where the bounds are further apart. */
static Phrase share_text(Share share) {
    Phrase text = {0};
    if (share.value < LEAST_SHARE)
        return text;
    bool is_wide = share.upper - share.lower > 0.01;
    phrase_add(&text, "%s%s", share.is_bound ? "≤ " : "", share.is_estimate ? "~" : "");
    if (is_wide && !share.is_bound)
        phrase_add(&text, "%.0f–", floor(100 * share.lower));
    phrase_add(&text, "%.0f%%", is_wide ? ceil(100 * share.upper) : 100 * share.value);
    return text;
}

static size_t lines_of(const Tile *tile, Phrase lines[MOST_LINES]) {
    size_t count = 0;
    lines[count++] = tile->name;
    if (tile->detail.length > 0)
        lines[count++] = tile->detail;
    if (tile->inside.length > 0) {
        lines[count] = (Phrase){0};
        phrase_add(&lines[count++], "%s%s", tile->is_folded ? "each: " : "", tile->inside.text);
    }
    lines[count] = share_text(tile->share);
    return count + (lines[count].length > 0);
}

/* Empty if the group needs no frame. */
static Phrase title_of(const Tile *tile) {
    Phrase title = {0};
    if (!tile->is_nameless)
        title = tile->name;
    if (tile->detail.length > 0) {
        phrase_separate(&title, ": ");
        phrase_add(&title, "%s", tile->detail.text);
    }
    return title;
}

static Phrase ballot_of(const Tile *tile) {
    Phrase ballot = {0};
    if (tile->joining == JOINED_BY_VOTE)
        phrase_add(&ballot, "%.0f/%.0f", tile->needed, tile->total);
    return ballot;
}

static double ballot_width(const Tile *tile) {
    return tile->joining == JOINED_BY_VOTE ? text_width(ballot_of(tile).text) + PADDING : 0;
}

/* ---- Layout ---- */

static void lay_out(Picture *p, size_t index, double room);

static void lay_out_box(const Tile *tile, Spot *place, double room) {
    Phrase lines[MOST_LINES];
    size_t count = lines_of(tile, lines);
    double width = NARROWEST_BOX, stack = STACK * tile->is_folded;
    for (size_t i = 0; i < count; i++)
        width = fmax(width, text_width(lines[i].text) + 2 * PADDING);
    place->width = fmin(fmin(width, WIDEST_BOX) + stack, room);
    place->height = LINE * (double)count + 2 * PADDING + stack;
    place->entry = place->exit = (place->height - stack) / 2;
}

/* Puts the parts from `first` on in one row at `top`, as far as they fit. Returns the next. */
static size_t lay_out_row(Spot *parts, size_t first, size_t count, double room, Spot *group) {
    double x = 0, line = 0, above = 0, below = 0;
    size_t end = first;
    for (; end < count && (end == first || x + parts[end].width <= room); end++) {
        parts[end].x = x;
        parts[end].y = line - parts[end].entry;
        above = fmax(above, -parts[end].y);
        below = fmax(below, parts[end].y + parts[end].height);
        line = parts[end].y + parts[end].exit;
        x += parts[end].width + GAP;
    }
    double top = group->height + (first > 0 ? 2 * ROW_GAP : 0);
    for (size_t i = first; i < end; i++)
        parts[i].y += top + above;
    parts[first].starts_row = true;
    parts[first].row_top = top;
    group->width = fmax(group->width, x - GAP);
    group->height = top + above + below;
    return end;
}

/* Rows leave a margin on either side for the line that leads from one to the next. */
static void lay_out_series(Picture *p, const Tile *tile, Spot *place, double room) {
    Spot *parts = p->places + tile->first, *last = parts + tile->count - 1;
    double margin = tile->count > 1 ? PADDING : 0;
    for (size_t i = 0; i < tile->count; i++)
        lay_out(p, tile->first + i, room - 2 * margin);
    size_t rows = 0;
    for (size_t next = 0; next < tile->count; rows++)
        next = lay_out_row(parts, next, tile->count, room - 2 * margin, place);
    for (size_t i = 0; rows > 1 && i < tile->count; i++)
        parts[i].x += margin;
    place->width += rows > 1 ? 2 * margin : 0;
    place->entry = parts->y + parts->entry;
    place->exit = last->y + last->exit;
}

static void lay_out_branches(Picture *p, const Tile *tile, Spot *place, double room) {
    Spot *parts = p->places + tile->first, *last = parts + tile->count - 1;
    double ballot = ballot_width(tile), widest = 0;
    for (size_t i = 0; i < tile->count; i++) {
        lay_out(p, tile->first + i, room - 2 * ROW_GAP - ballot);
        parts[i].y = i > 0 ? place->height + ROW_GAP : 0;
        place->height = parts[i].y + parts[i].height;
        widest = fmax(widest, parts[i].width);
    }
    for (size_t i = 0; i < tile->count; i++)
        parts[i].x = ROW_GAP + (widest - parts[i].width) / 2;
    place->width = widest + 2 * ROW_GAP + ballot;
    place->entry = (parts->y + parts->entry + last->y + last->entry) / 2;
    place->exit = (parts->y + parts->exit + last->y + last->exit) / 2;
}

static void lay_out(Picture *p, size_t index, double room) {
    const Tile *tile = &p->tiles[index];
    Spot *place = &p->places[index];
    *place = (Spot){.is_open = tile->count > 0 && room >= NARROWEST_GROUP + ballot_width(tile)};
    if (!place->is_open) {
        lay_out_box(tile, place, room);
        return;
    }
    Phrase title = title_of(tile);
    double stack = STACK * tile->is_folded, inset = title.length > 0 ? PADDING : 0;
    (tile->joining == JOINED_IN_SERIES ? lay_out_series : lay_out_branches)(p, tile, place,
                                                                            room - 2 * inset - stack);
    place->inner_width = place->width;
    if (title.length == 0)
        return;
    double heading = text_width(title.text) + text_width(share_text(tile->share).text) + GAP;
    place->width = fmin(fmax(place->width, heading) + 2 * inset + stack, room);
    place->inset = (place->width - stack - place->inner_width) / 2;
    place->top = LINE + PADDING;
    place->height += place->top + PADDING + stack;
    place->entry += place->top;
    place->exit += place->top;
}

/* ---- Drawing ---- */

static void draw(const Picture *p, size_t index, double x, double y);

static void draw_line(FILE *out, double x, double y, double to_x) {
    html(out, "<path d=\"M%.1f %.1fH%.1f\"/>", x, y, to_x);
}

static void draw_rectangle(FILE *out, const char *style, double x, double y, const Spot *place,
                           double stack) {
    html(out, "<rect class=\"%s\" x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" rx=\"3\"/>", style, x,
         y, place->width - stack, place->height - stack);
}

/* With one more behind it if it is folded. */
static void draw_sheet(FILE *out, const Tile *tile, const Spot *place, const char *style, double x,
                       double y) {
    double stack = STACK * tile->is_folded;
    if (tile->is_folded)
        draw_rectangle(out, style, x + stack, y + stack, place, stack);
    draw_rectangle(out, style, x, y, place, stack);
}

static void draw_box(FILE *out, const Tile *tile, const Spot *place, double x, double y) {
    Phrase lines[MOST_LINES];
    size_t count = lines_of(tile, lines);
    double stack = STACK * tile->is_folded, width = place->width - stack;
    html(out, "<g><title>");
    for (size_t i = 0; i < count; i++)
        html(out, "%s%s", i ? "; " : "", lines[i].text);
    html(out, "</title>");
    draw_sheet(out, tile, place, tile->is_crash ? "box crash" : "box", x, y);
    if (tile->share.value >= LEAST_SHARE) {
        html(out, "<g opacity=\"%.2f\">", 0.08 + 0.62 * tile->share.value);
        draw_rectangle(out, "shade", x, y, place, stack);
        html(out, "</g>");
    }
    for (size_t i = 0; i < count; i++)
        write_text(out, i == 0 ? "name" : "detail", x + width / 2, y + PADDING + LINE * ((double)i + 0.75),
                   lines[i].text, width - 2 * PADDING);
    html(out, "</g>\n");
    if (tile->is_folded)
        draw_line(out, x + width, y + place->exit, x + place->width);
}

static void draw_series(const Picture *p, const Tile *tile, double width, double x, double y) {
    const Spot *parts = p->places + tile->first;
    double from_x = x, from_y = y + parts->y + parts->entry;
    for (size_t i = 0; i < tile->count; i++) {
        const Spot *part = &parts[i];
        html(p->out, "<path d=\"M%.1f %.1f", from_x, from_y);
        if (i > 0 && part->starts_row)
            html(p->out, "H%.1fV%.1fH%.1fV%.1f", x + width, y + part->row_top - ROW_GAP, x,
                 y + part->y + part->entry);
        html(p->out, "H%.1f\"/>", x + part->x);
        draw(p, tile->first + i, x + part->x, y + part->y);
        from_x = x + part->x + part->width;
        from_y = y + part->y + part->exit;
    }
    draw_line(p->out, from_x, from_y, x + width);
}

static void draw_branches(const Picture *p, const Tile *tile, double width, double x, double y) {
    const Spot *parts = p->places + tile->first, *last = parts + tile->count - 1;
    double ballot = ballot_width(tile), right = x + width - ballot;
    html(p->out, "<path d=\"M%.1f %.1fV%.1fM%.1f %.1fV%.1f\"/>", x, y + parts->y + parts->entry,
         y + last->y + last->entry, right, y + parts->y + parts->exit, y + last->y + last->exit);
    for (size_t i = 0; i < tile->count; i++) {
        draw_line(p->out, x, y + parts[i].y + parts[i].entry, x + parts[i].x);
        draw_line(p->out, x + parts[i].x + parts[i].width, y + parts[i].y + parts[i].exit, right);
        draw(p, tile->first + i, x + parts[i].x, y + parts[i].y);
    }
    if (ballot == 0)
        return;
    double middle = y + (parts->y + parts->exit + last->y + last->exit) / 2;
    html(p->out, "<rect class=\"box\" x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" rx=\"%.1f\"/>",
         right, middle - BALLOT, ballot, 2 * BALLOT, BALLOT);
    write_text(p->out, "detail", right + ballot / 2, middle + LINE / 4, ballot_of(tile).text, ballot);
}

static void draw_frame(FILE *out, const Tile *tile, const Spot *place, double x, double y) {
    Phrase share = share_text(tile->share);
    double width = place->width - STACK * tile->is_folded, baseline = y + LINE;
    html(out, "<g><title>%s</title>", title_of(tile).text);
    draw_sheet(out, tile, place, "frame", x, y);
    write_text(out, "title", x + PADDING, baseline, title_of(tile).text,
               width - 2 * PADDING - text_width(share.text) - PADDING);
    if (share.length > 0)
        write_text(out, "total", x + width - PADDING, baseline, share.text, width);
    html(out, "</g>\n");
    draw_line(out, x, y + place->entry, x + place->inset);
    draw_line(out, x + place->inset + place->inner_width, y + place->exit, x + place->width);
}

static void draw(const Picture *p, size_t index, double x, double y) {
    const Tile *tile = &p->tiles[index];
    const Spot *place = &p->places[index];
    if (!place->is_open) {
        draw_box(p->out, tile, place, x, y);
        return;
    }
    if (place->top > 0)
        draw_frame(p->out, tile, place, x, y);
    (tile->joining == JOINED_IN_SERIES ? draw_series : draw_branches)(p, tile, place->inner_width,
                                                                      x + place->inset, y + place->top);
}

void picture_write(FILE *out, const Outline *outline, const char *style, double width) {
    Picture p = {.out = out, .tiles = outline->tiles};
    const Spot *whole = p.places;
    lay_out(&p, 0, width - 2 * GAP);
    width = whole->width + 2 * GAP;
    html(out,
         "<svg class=\"blocks %s\" role=\"img\" aria-label=\"Block diagram\" width=\"%.0f\" viewBox=\"0 -1 "
         "%.0f %.0f\">\n",
         style, width, width, whole->height + 2);
    html(out, "<circle cx=\"3\" cy=\"%.1f\" r=\"3\"/><circle cx=\"%.1f\" cy=\"%.1f\" r=\"3\"/>", whole->entry,
         width - 3, whole->exit);
    draw_line(out, 3, whole->entry, GAP);
    draw_line(out, width - GAP, whole->exit, width - 3);
    draw(&p, 0, GAP, 0);
    html(out, "</svg>\n");
}
