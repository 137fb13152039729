#include "exchange/tree/openpsa/openpsa.h"

#include <string.h>

bool openpsa_recognises(const LangSource *file) {
    return file->text[strspn(file->text, " \t\n")] == '<' && strstr(file->text, "<opsa-mef");
}

void openpsa_translate(Translation *translation) {
    tree_error(translation, (LangLocation){translation->files, 0, 1}, NULL,
               "Open-PSA trees cannot be read yet");
}
