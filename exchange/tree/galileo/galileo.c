#include "exchange/tree/galileo/galileo.h"

#include "exchange/tree/galileo/dft.h"

#include <string.h>

/* Past the comment or quoted text that begins here, or else past one byte. */
static const char *skip_one(const char *text) {
    if (text[0] == '#' || (text[0] == '/' && text[1] == '/'))
        return text + strcspn(text, "\n");
    if (text[0] == '/' && text[1] == '*') {
        const char *end = strstr(text + 2, "*/");
        return end ? end + 2 : text + strlen(text);
    }
    if (text[0] == '"')
        text += 1 + strcspn(text + 1, "\"\n");
    return text + (*text != '\0');
}

/* In a model, `toplevel` could begin a statement only as a variable that is given a value. */
static bool names_top(const char *statement) {
    static const char keyword[] = "toplevel";
    if (strncmp(statement, keyword, sizeof keyword - 1) != 0)
        return false;
    const char *rest = statement + sizeof keyword - 1;
    size_t spaces = strspn(rest, " \t\n");
    return (spaces > 0 || *rest == '"') && !strchr("=+-[", rest[spaces]);
}

bool galileo_recognises(const LangSource *file) {
    bool begins_statement = true;
    for (const char *text = file->text; *text; text = skip_one(text)) {
        if (strchr(" \t\n#/", *text))
            continue;
        if (begins_statement && names_top(text))
            return true;
        begins_statement = *text == ';';
    }
    return file->text[0] == '"' && strstr(file->text, "lambda="); /* to be told that it has no top */
}

void galileo_translate(Translation *translation) {
    static void (*const passes[])(Dft *) = {dft_parse,       dft_link,  dft_plan_spares, dft_plan_dependents,
                                            dft_plan_guards, dft_write, dft_forget};
    Dft dft = {.translation = translation};
    for (size_t i = 0; i < sizeof passes / sizeof *passes && !translation->status; i++)
        passes[i](&dft);
    interner_free(&dft.originals);
}
