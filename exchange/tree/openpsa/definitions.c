#include "exchange/tree/openpsa/definitions.h"

#include "base/array.h"

enum { MAX_PATH_BYTES = 1000 };

/* Events of all kinds share their names. Each space has a twin for the full paths. */
enum { EVENTS, PARAMETERS, GROUPS, PATHS };

static const struct {
    const char *tag, *reference, *words;
    uint32_t space;
} kinds[] = {
    [GATE] = {"define-gate", "gate", "gate", EVENTS},
    [BASIC_EVENT] = {"define-basic-event", "basic-event", "basic event", EVENTS},
    [HOUSE_EVENT] = {"define-house-event", "house-event", "house event", EVENTS},
    [PARAMETER] = {"define-parameter", "parameter", "parameter", PARAMETERS},
    [CCF_GROUP] = {"define-CCF-group", "", "common-cause group", GROUPS},
};

typedef struct {
    const char *path;
    bool is_private;
} Scope;

static const char *path_in(Definitions *self, const char *scope, const char *name) {
    return *scope ? tree_format(self->translation, "%s.%s", scope, name) : name;
}

static void enter(Definitions *self, uint32_t space, const char *key, Definition *definition) {
    uint32_t before = self->table.count;
    Definition **entries = (Definition **)array_reserve((void *)self->entries, &self->capacity, before + 1,
                                                        sizeof(Definition *));
    if (!entries) {
        tree_out_of_memory(self->translation);
        return;
    }
    self->entries = entries;
    uint32_t number = tree_intern(self->translation, &self->table, space, key);
    if (number == before)
        entries[number] = definition;
    if (number >= before)
        return;
    LangLocation first = entries[number]->element->where;
    tree_error(self->translation, definition->element->where,
               tree_format(self->translation, "the first is at %s:%zu", first.source->name,
                           lang_position_of(first).line),
               "'%s' is defined twice", key);
}

/* The scope inside a definition or a container. Its path is NULL after an error. */
static Scope scope_inside(Definitions *self, const Element *element, Scope outer) {
    const char *name = element_need(self->translation, element, "name");
    const char *role = element_attribute(element, "role");
    if (role && strcmp(role, "private") != 0 && strcmp(role, "public") != 0)
        tree_error(self->translation, element->where, NULL, "a role is public or private, not '%s'", role);
    if (name && strlen(outer.path) + strlen(name) > MAX_PATH_BYTES)
        tree_error(self->translation, element->where, NULL,
                   "this name, with those of its containers, is longer than 1,000 bytes");
    if (!name || self->translation->status)
        return (Scope){0};
    return (Scope){path_in(self, outer.path, name), role ? strcmp(role, "private") == 0 : outer.is_private};
}

static Definition *define(Definitions *self, DefinitionKind kind, const Element *element, Scope scope) {
    Scope own = scope_inside(self, element, scope);
    Definition *definition = own.path ? tree_alloc(self->translation, 1, sizeof *definition) : NULL;
    if (!definition || self->translation->status)
        return NULL;
    const char *name = own.path + strlen(scope.path) + (*scope.path != '\0');
    *definition = (Definition){kind, element, scope.path, own.is_private ? own.path : name, .name = ""};
    if (!own.is_private || !*scope.path)
        enter(self, kinds[kind].space, name, definition);
    if (*scope.path)
        enter(self, PATHS + kinds[kind].space, own.path, definition);
    *(self->last ? &self->last->next : &self->first) = definition;
    return self->last = definition;
}

/* A group defines its members. */
static void define_members(Definitions *self, Definition *group, Scope scope) {
    scope.is_private = scope_inside(self, group->element, scope).is_private;
    for (const Element *part = group->element->first; part; part = part->next)
        for (const Element *member = part->first; member && element_is(part, "members");
             member = member->next) {
            Definition *event =
                element_is(member, "basic-event") ? define(self, BASIC_EVENT, member, scope) : NULL;
            if (event)
                event->group = group;
            else
                element_refuse(self->translation, member);
        }
}

static void add_contents(Definitions *self, const Element *container, Scope scope) {
    for (const Element *element = container->first; element && !self->translation->status;
         element = element->next) {
        DefinitionKind kind = GATE;
        while (kind < CCF_GROUP && !element_is(element, kinds[kind].tag))
            kind++;
        if (element_is(element, kinds[kind].tag)) {
            Definition *definition = define(self, kind, element, scope);
            if (definition && kind == CCF_GROUP)
                define_members(self, definition, scope);
        } else if (element_is(element, "model-data")) {
            add_contents(self, element, scope);
        } else if (element_is(element, "define-fault-tree") || element_is(element, "define-component")) {
            Scope inner = scope_inside(self, element, scope);
            if (!self->title)
                self->title = element->label ? element->label : inner.path;
            if (inner.path)
                add_contents(self, element, inner);
        } else {
            element_refuse(self->translation, element);
        }
    }
}

void definitions_add(Definitions *self, const Element *root) {
    if (!self->title)
        self->title = root->label ? root->label : element_attribute(root, "name");
    add_contents(self, root, (Scope){"", false});
}

/* Names that are legal as they stand are given first, so that no other takes them. */
void definitions_name(Definitions *self) {
    for (int pass = 0; pass < 2; pass++)
        for (Definition *definition = self->first; definition; definition = definition->next)
            if ((strpbrk(definition->id, "-.") != NULL) == pass)
                definition->name = tree_new_name(self->translation, definition->id);
}

void definitions_free(Definitions *self) {
    interner_free(&self->table);
    free((void *)self->entries);
}

static Definition *find(Definitions *self, uint32_t space, const char *key) {
    uint32_t number = tree_find(self->translation, &self->table, space, key);
    return number == INTERNER_FULL || self->translation->status ? NULL : self->entries[number];
}

Definition *definitions_resolve(Definitions *self, const Definition *from, Element *reference) {
    if (reference->target)
        return reference->target;
    const char *name = element_need(self->translation, reference, "name");
    if (!name || !element_has_children(self->translation, reference, 0, 0))
        return NULL;
    const char *type = element_is(reference, "event") ? element_attribute(reference, "type") : reference->tag;
    uint32_t space = element_is(reference, "parameter") ? PARAMETERS : EVENTS;
    char room[2 * MAX_PATH_BYTES];
    Text local = text_in(room, sizeof room);
    text_add(&local, "%s.%s", from->scope, name);
    Definition *found = find(self, PATHS + space, room);
    found = found ? found : find(self, space, name);
    found = found ? found : find(self, PATHS + space, name);
    if (!found)
        tree_error(self->translation, reference->where,
                   "if another file defines it, name that too: upkeep import a.xml b.xml",
                   "the %s '%s' is not defined", space == EVENTS ? "event" : "parameter", name);
    else if (type && strcmp(type, kinds[found->kind].reference) != 0)
        tree_error(self->translation, reference->where, NULL, "'%s' is a %s, not a <%s>", name,
                   kinds[found->kind].words, type);
    return reference->target = self->translation->status ? NULL : found;
}
