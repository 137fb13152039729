#include "exchange/tree/openpsa/document.h"

#include <expat.h>
#include <math.h>
#include <stdlib.h>

enum { MAX_NESTING = 200, MAX_ELEMENTS = 2000000 };

#define SPACES " \t\n\r"
#define DIGITS "0123456789"

typedef struct {
    Translation *translation;
    const LangSource *file;
    XML_Parser parser;
    Element *root, *open;
    size_t depth, count;
    Text label;
    bool has_external_dtd;
} Reader;

static LangLocation here(const Reader *reader, size_t length) {
    XML_Index offset = XML_GetCurrentByteIndex(reader->parser);
    return (LangLocation){reader->file, offset < 0 ? 0 : (uint32_t)offset, (uint32_t)length};
}

static bool has_stopped(const Reader *reader) {
    if (reader->translation->status)
        XML_StopParser(reader->parser, XML_FALSE);
    return reader->translation->status != UPK_OK;
}

static void refuse_entity(const Reader *reader) {
    tree_error(reader->translation, here(reader, 1), "write its text in its place",
               "XML entities are not read, but for the five that XML itself defines");
    has_stopped(reader);
}

static void on_entity(void *data, const XML_Char *name, int is_parameter, const XML_Char *value, int length,
                      const XML_Char *base, const XML_Char *system_id, const XML_Char *public_id,
                      const XML_Char *notation) {
    (void)name, (void)is_parameter, (void)value, (void)length, (void)base, (void)system_id, (void)public_id,
        (void)notation;
    refuse_entity(data);
}

static void on_skipped_entity(void *data, const XML_Char *name, int is_parameter) {
    (void)name, (void)is_parameter;
    refuse_entity(data);
}

static int on_external_dtd(void *data) {
    ((Reader *)data)->has_external_dtd = true;
    return XML_STATUS_OK;
}

/* Where a DTD that is not read might declare an entity, expat drops it from an attribute without a word. */
static bool tag_has_entity(const Reader *reader) {
    static const char *const known[] = {"&#", "&amp;", "&lt;", "&gt;", "&quot;", "&apos;"};
    const char *tag = reader->file->text + here(reader, 0).offset;
    for (int i = 0; i < XML_GetCurrentByteCount(reader->parser); i++) {
        bool is_known = tag[i] != '&';
        for (size_t k = 0; k < sizeof known / sizeof *known && !is_known; k++)
            is_known = strncmp(tag + i, known[k], strlen(known[k])) == 0;
        if (!is_known)
            return true;
    }
    return false;
}

static const char *copy(const Reader *reader, const char *text) {
    return tree_copy(reader->translation, text, strlen(text));
}

static bool is_annotation(const Element *element) {
    return element_is(element, "label") || element_is(element, "attributes");
}

static void on_start(void *data, const XML_Char *tag, const XML_Char **attributes) {
    Reader *reader = data;
    LangLocation where = here(reader, strlen(tag) + 1);
    if (++reader->depth > MAX_NESTING)
        tree_error(reader->translation, where, NULL, "elements nest more than %d deep here", MAX_NESTING);
    if (++reader->count > MAX_ELEMENTS)
        tree_error(reader->translation, where, NULL, "a file may have at most 2,000,000 elements");
    if (reader->has_external_dtd && tag_has_entity(reader))
        refuse_entity(reader);
    size_t count = (size_t)XML_GetSpecifiedAttributeCount(reader->parser);
    Element *element = tree_alloc(reader->translation, 1, sizeof *element), *parent = reader->open;
    const char **kept = (const char **)tree_alloc(reader->translation, count + 1, sizeof *kept);
    if (has_stopped(reader) || !element || !kept)
        return;
    for (size_t i = 0; i < count; i++)
        kept[i] = copy(reader, attributes[i]);
    *element = (Element){.tag = copy(reader, tag), .attributes = kept, .where = where, .parent = parent};
    reader->open = element;
    if (!parent) {
        reader->root = element;
    } else if (!is_annotation(element)) {
        *(parent->last ? &parent->last->next : &parent->first) = element;
        parent->last = element;
        parent->count++;
    }
}

static void on_end(void *data, const XML_Char *tag) {
    Reader *reader = data;
    if (reader->label.out_of_memory)
        tree_out_of_memory(reader->translation);
    if (has_stopped(reader))
        return;
    Element *parent = reader->open->parent;
    if (parent && strcmp(tag, "label") == 0 && reader->label.length > 0) {
        parent->label = copy(reader, reader->label.start);
        reader->label.length = 0;
    }
    reader->open = parent;
    reader->depth--;
}

static void on_text(void *data, const XML_Char *text, int length) {
    Reader *reader = data;
    if (has_stopped(reader))
        return;
    if (element_is(reader->open, "label")) {
        text_add(&reader->label, "%.*s", length, text);
        return;
    }
    for (int i = 0; i < length && !reader->translation->status; i++)
        if (!strchr(SPACES, text[i]))
            tree_error(reader->translation, here(reader, (size_t)length), "only a <label> holds text",
                       "<%s> cannot hold text", reader->open->tag);
}

Element *document_read(Translation *translation, const LangSource *file) {
    /* The text is decoded already, whatever its declaration says. */
    Reader reader = {.translation = translation, .file = file, .parser = XML_ParserCreate("UTF-8")};
    if (!reader.parser) {
        tree_out_of_memory(translation);
        return NULL;
    }
    XML_SetUserData(reader.parser, &reader);
    XML_SetElementHandler(reader.parser, on_start, on_end);
    XML_SetCharacterDataHandler(reader.parser, on_text);
    XML_SetEntityDeclHandler(reader.parser, on_entity);
    XML_SetSkippedEntityHandler(reader.parser, on_skipped_entity);
    XML_SetNotStandaloneHandler(reader.parser, on_external_dtd);
    if (XML_Parse(reader.parser, file->text, (int)file->length, XML_TRUE) != XML_STATUS_OK) {
        enum XML_Error error = XML_GetErrorCode(reader.parser);
        if (error == XML_ERROR_NO_MEMORY)
            tree_out_of_memory(translation);
        tree_error(translation, here(&reader, 1), NULL, "this is not well-formed XML: %s",
                   error == XML_ERROR_NO_ELEMENTS ? "the file ends too soon" : XML_ErrorString(error));
    }
    XML_ParserFree(reader.parser);
    free(reader.label.start);
    return translation->status ? NULL : reader.root;
}

/* ---- Elements ---- */

const char *element_attribute(const Element *element, const char *name) {
    for (const char **attribute = element->attributes; *attribute; attribute += 2)
        if (strcmp(*attribute, name) == 0)
            return attribute[1];
    return NULL;
}

const char *element_need(Translation *translation, const Element *element, const char *attribute) {
    const char *value = element_attribute(element, attribute);
    value = value ? value + strspn(value, SPACES) : "";
    size_t length = strlen(value);
    while (length > 0 && strchr(SPACES, value[length - 1]))
        length--;
    if (length > 0)
        return value[length] ? tree_copy(translation, value, length) : value;
    tree_error(translation, element->where, NULL, "<%s> needs the attribute '%s'", element->tag, attribute);
    return NULL;
}

bool element_has_children(Translation *translation, const Element *element, size_t least, size_t most) {
    if (element->count >= least && element->count <= most)
        return true;
    size_t limit = element->count < least ? least : most;
    return tree_error(translation, element->where, NULL, "<%s> takes %s%zu element%s, not %zu", element->tag,
                      least == most            ? ""
                      : element->count < least ? "at least "
                                               : "at most ",
                      limit, limit == 1 ? "" : "s", element->count);
}

bool element_truth(Translation *translation, const Element *element, bool *truth) {
    const char *value = element_need(translation, element, "value");
    if (!value || !element_has_children(translation, element, 0, 0))
        return false;
    *truth = strcmp(value, "true") == 0 || strcmp(value, "1") == 0;
    return *truth || strcmp(value, "false") == 0 || strcmp(value, "0") == 0 ||
           tree_error(translation, element->where, NULL, "the value must be true or false, not '%s'", value);
}

const char *element_number(Translation *translation, const Element *element, const char *attribute,
                           double *value) {
    const char *text = element_need(translation, element, attribute);
    if (!text)
        return NULL;
    char *end;
    *value = strtod(text, &end);
    /* strtod alone would take "inf", "nan" and hexadecimal too. */
    if (!*end && !text[strspn(text, DIGITS "+-.eE")] && isfinite(*value))
        return text + (*text == '+');
    tree_error(translation, element->where, strchr(text, ',') ? "the decimal mark is a point" : NULL,
               "'%s' is not a finite number", text);
    return NULL;
}

bool element_refuse(Translation *translation, const Element *element) {
    static const char ONLY_TREES[] = "Upkeep reads fault trees only; take it out of a copy of the file";
    static const char NAME_FILES[] = "take it out, and name all the files: upkeep import a.xml b.xml";
    static const struct {
        const char *tag, *what, *hint;
    } known[] = {
        {"define-event-tree", "event trees", ONLY_TREES},
        {"define-initiating-event", "initiating events", ONLY_TREES},
        {"define-initiating-event-group", "initiating events", ONLY_TREES},
        {"define-consequence", "consequences", ONLY_TREES},
        {"define-consequence-group", "consequences", ONLY_TREES},
        {"define-rule", "the rules of event trees", ONLY_TREES},
        {"test-initiating-event", "event trees", ONLY_TREES},
        {"test-functional-event", "event trees", ONLY_TREES},
        {"define-alignment", "alignments", "solve each phase by itself, with its house events set"},
        {"define-substitution", "substitutions", "say the same with gates"},
        {"define-extern-library", "external functions", "write their values"},
        {"define-extern-function", "external functions", "write their values"},
        {"extern-function", "external functions", "write its value"},
        {"include", "includes", NAME_FILES},
        {"xi:include", "includes", NAME_FILES},
    };
    const char *name = element_attribute(element, "name");
    name = name ? tree_format(translation, " '%s'", name) : "";
    for (size_t i = 0; i < sizeof known / sizeof *known; i++)
        if (element_is(element, known[i].tag))
            return tree_error(translation, element->where, known[i].hint, "<%s>%s: %s are not supported",
                              element->tag, name, known[i].what);
    return tree_error(translation, element->where, NULL, "<%s>%s is not supported inside <%s>", element->tag,
                      name, element->parent->tag);
}
