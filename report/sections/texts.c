/* The model as it was written, with every file that it read. */
#include "report/draw/html.h"
#include "report/sections/sections.h"

/* Of one file. Past this a page is slow to open, and no one reads on. */
enum { MOST_SHOWN_BYTES = 200000 };

static void write_file(FILE *out, const LangFile *file) {
    const LangSource *source = file->source;
    bool is_cut = source->length > MOST_SHOWN_BYTES;
    html(out, "<details><summary><code>%s</code>", file->name);
    if (file->row_count)
        html(out, ", a table of %s row%s", number_count(file->row_count).text,
             file->row_count == 1 ? "" : "s");
    else
        html(out, ", included");
    html(out, "</summary>\n<pre>\n%.*s%s</pre></details>\n",
         (int)(is_cut ? text_character_start(source->text, MOST_SHOWN_BYTES) : source->length), source->text,
         is_cut ? "\n[The rest is left out.]" : "");
}

void section_write_texts(FILE *out, const LangModel *model) {
    html(out, "<h3>The model's text</h3>\n<pre>\n%s</pre>\n", model->source->text);
    if (model->file_count)
        html(out, "<h3>Files that it read</h3>\n");
    for (size_t i = 0; i < model->file_count; i++)
        write_file(out, &model->files[i]);
}
