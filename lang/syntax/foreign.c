#include "lang/syntax/foreign.h"

#include "base/text.h"

#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define READABLE "Upkeep reads a .upk model, or a CTMC in PRISM's explicit format, named by its .tra file"

static const char UNPACK[] = "unpack it first; " READABLE;
static const char EXPORT[] = "have the tool that wrote it export the chain; " READABLE;
static const char SAVE_AS_TEXT[] = "save the model as plain text, in UTF-8";
static const char FROM_PRISM[] = "export its chain with 'prism FILE -exportmodel x.all' and give Upkeep "
                                 "x.tra; the label \"down\" marks the "
                                 "down states";
static const char FROM_TREE[] = "'upkeep import TREE -o MODEL.upk' makes a model of it";
static const char NAME_THE_TRA[] =
    "give the file of transitions: its name must end in .tra; the others are found beside it";

typedef struct {
    const char *what, *hint;
} Format;

static void suspect(Job *job, const char *name, LangLocation where, Format format) {
    job->root_cause = (JobNote){
        LANG_ERROR, where, job_format(job, "%s is %s, not a .upk model", name, format.what), format.hint};
}

/* ---- Binary files ---- */

static const struct {
    size_t offset;
    const char *mark;
    Format format;
} signatures[] = {
    {0, "\x1F\x8B", {"a file compressed with gzip", UNPACK}},
    {0, "\xFD\x37zXZ", {"a file compressed with xz", UNPACK}},
    {0, "\x28\xB5\x2F\xFD", {"a file compressed with zstd", UNPACK}},
    {4, "1AY&SY", {"a file compressed with bzip2", UNPACK}},
    {0,
     "PK\x03\x04",
     {"a zip archive or an office document", "unpack it, or save it as plain text; " READABLE}},
    {0, "%PDF-", {"a PDF document", SAVE_AS_TEXT}},
    {257, "ustar", {"a tar archive", UNPACK}},
};

static bool has_mark(const char *bytes, size_t size, size_t offset, const char *mark) {
    return size >= offset + strlen(mark) && memcmp(bytes + offset, mark, strlen(mark)) == 0;
}

/* UMB is a tar archive that begins with its index. Compressed, it is known only by its name. */
static bool is_umb(const char *name, const char *bytes, size_t size) {
    const char *ending = strrchr(name, '.');
    return has_mark(bytes, size, 0, "index.json") || (ending && text_same_word(ending, ".umb"));
}

void foreign_suspect_bytes(Job *job, const char *name, const void *bytes, size_t size) {
    static const Format umb = {"a chain in the binary format UMB", EXPORT};
    for (size_t i = 0; i < COUNT(signatures) && !job->root_cause.message; i++)
        if (has_mark(bytes, size, signatures[i].offset, signatures[i].mark))
            suspect(job, name, (LangLocation){0}, is_umb(name, bytes, size) ? umb : signatures[i].format);
}

/* ---- Text ---- */

/* In a pattern, ' ' stands for any run of white space or none, '9' for a run of digits, and '$' for the end
 * of a word. The first that fits is taken. */
static const struct {
    const char *pattern;
    bool may_come_later; /* than on the first line that is no comment */
    const char *mention; /* which the text must also hold, or NULL */
    Format format;
} openings[] = {
    {"ctmc$", false, "module", {"a PRISM model", FROM_PRISM}},
    {"module$", true, "endmodule", {"a PRISM model", FROM_PRISM}},
    {"toplevel$", false, NULL, {"a Galileo fault tree", FROM_TREE}},
    {"toplevel \"", true, NULL, {"a Galileo fault tree", FROM_TREE}},
    {"@type", true, NULL, {"a chain in Storm's format DRN", "give it as a file whose name ends in .drn"}},
    {"<", false, "<opsa-mef", {"an Open-PSA fault tree", FROM_TREE}},
    {"<", false, "<html", {"a web page", "give the model's own text; " READABLE}},
    {"<", false, "</", {"an XML file", READABLE}},
    {"<?xml", false, NULL, {"an XML file", READABLE}},
    {"{ \"", false, "\"jani-version\"", {"a JANI model", EXPORT}},
    {"{ \"", false, NULL, {"a JSON file", READABLE}},
    {"[ { \"", false, NULL, {"a JSON file", READABLE}},
    {"{\\rtf", false, NULL, {"a document in rich text", SAVE_AS_TEXT}},
    {"%%MatrixMarket", false, NULL, {"a matrix in the Matrix Market format", READABLE}},
    {"digraph$", false, NULL, {"a Graphviz drawing", READABLE}},
    {"9 9", false, NULL, {"part of a chain in PRISM's explicit format", NAME_THE_TRA}},
    {"9=\"", false, NULL, {"the labels of a chain in PRISM's explicit format", NAME_THE_TRA}},
    {"(", false, "\n0:(", {"the states of a chain in PRISM's explicit format", NAME_THE_TRA}},
};

static bool fits(const char *text, const char *pattern) {
    for (; *pattern; pattern++) {
        if (*pattern == '$')
            return *text == '\0' || strchr(" \t\n\"", *text);
        if (*pattern == ' ')
            text += strspn(text, " \t\n");
        else if (*pattern == '9' && text_is_digit(*text))
            text += strspn(text, "0123456789");
        else if (*text++ != *pattern)
            return false;
    }
    return true;
}

static const char *skip_comments(const char *text) {
    for (;;) {
        text += strspn(text, " \t\n");
        if (text[0] == '#' || (text[0] == '/' && text[1] == '/')) {
            text += strcspn(text, "\n");
        } else if (text[0] == '/' && text[1] == '*') {
            const char *end = strstr(text + 2, "*/");
            text = end ? end + 2 : text + strlen(text);
        } else {
            return text;
        }
    }
}

/* The first line that begins as the pattern does, or NULL. */
static const char *find_line(const char *text, const char *pattern, bool may_come_later) {
    for (text = skip_comments(text); *text; text = skip_comments(text + strcspn(text, "\n"))) {
        if (fits(text, pattern))
            return text;
        if (!may_come_later)
            break;
    }
    return NULL;
}

void foreign_suspect_text(Job *job, const LangSource *source) {
    for (size_t i = 0; i < COUNT(openings) && !job->root_cause.message; i++) {
        const char *line = find_line(source->text, openings[i].pattern, openings[i].may_come_later);
        if (line && (!openings[i].mention || strstr(source->text, openings[i].mention)))
            suspect(job, source->name,
                    (LangLocation){source, (uint32_t)(line - source->text), (uint32_t)strcspn(line, " \t\n")},
                    openings[i].format);
    }
}
