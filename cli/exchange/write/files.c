#include "cli/exchange/write/files.h"

#include "cli/exchange/paths.h"
#include "cli/exchange/prism.h"
#include "cli/output/output.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { MAX_PARTS = 3 };

/* Beside these, PRISM has a file for each reward. */
static const struct part {
    const char *ending;
    export_write *write;
} formats[][MAX_PARTS] = {
    [EXPORT_PRISM] = {{".tra", write_tra}, {".lab", write_lab}, {".sta", write_sta}},
    [EXPORT_MTX] = {{".mtx", write_mtx}, {".vectors.mtx", write_mtx_vectors}},
    [EXPORT_DOT] = {{".dot", write_dot}},
    [EXPORT_DRN] = {{".drn", write_drn}},
};

/* Standard output, a device or a pipe, whose name takes no ending. */
static bool is_stream(const char *name) {
    struct stat file;
    return !name || strcmp(name, "-") == 0 || strcmp(name, "/dev/stdout") == 0 ||
           (stat(name, &file) == 0 && !S_ISREG(file.st_mode) && !S_ISDIR(file.st_mode));
}

enum status export_check_destination(const struct options *options, struct failure *failure) {
    const struct part *parts = formats[options->export_format];
    const char *name = options->output;
    if (is_stream(name) && parts[1].ending)
        return FAIL(failure, STATUS_USAGE,
                    "this format has several files, so name them: -o BASE gives BASE%s, BASE%s%s",
                    parts[0].ending, parts[1].ending, parts[2].ending ? " and more" : "");
    if (name && (!name[0] || name[strlen(name) - 1] == '/'))
        return FAIL(failure, STATUS_USAGE, "-o takes the start of the files' names, as in %.200schain", name);
    return STATUS_OK;
}

/* One reward goes in BASE.srew, and several in BASE1.srew, BASE2.srew and so on. */
static size_t reward_number(const struct export *export, size_t index) {
    return export->reward_count == 1 ? 0 : index + 1;
}

static enum status check_reward_names(const struct path *base, const struct export *export,
                                      struct failure *failure) {
    if (export->reward_count + export_label_count(export) > PRISM_MAX_REWARDS)
        return FAIL(failure, STATUS_LIMIT, "the limit is %d rewards and labels together", PRISM_MAX_REWARDS);
    struct path other;
    for (size_t number = 1; export->reward_count > 1 && number <= export->reward_count; number++)
        if (path_find(base, number, ".tra", &other))
            return FAIL(failure, STATUS_FILE,
                        "%s would be taken for the rewards of %s; choose another name with -o",
                        path_of(base, number, ".srew").text, other.text);
    return STATUS_OK;
}

static bool is_our_own(const char *path) {
    char start[2048] = "";
    struct stat file;
    FILE *stream = stat(path, &file) == 0 && S_ISREG(file.st_mode) ? fopen(path, "r") : NULL;
    if (!stream)
        return false;
    start[fread(start, 1, sizeof start - 1, stream)] = '\0';
    fclose(stream);
    return strstr(start, EXPORT_SIGNATURE) != NULL;
}

/* Reward files left from an earlier export would be read with the new chain. */
static void clear_stale_rewards(const struct path *base, const struct export *export) {
    for (size_t number = 0; number <= PRISM_MAX_REWARDS; number++) {
        bool is_new = export->reward_count == 1 ? number == 0 : number >= 1 && number <= export->reward_count;
        struct path path;
        if (!is_new && path_find_rewards(base, number, &path) &&
            !(is_our_own(path.text) && remove(path.text) == 0))
            fprintf(stderr, "%s: warning: this file is no part of the export, but would be read with it\n",
                    path.text);
    }
}

static enum status write_file(struct output *output, const char *path, export_write *write,
                              const struct export *export, size_t index, struct failure *failure) {
    enum status status = output_open(path, output, failure);
    if (status)
        return status;
    write(output->stream, export, index);
    return output_flush(output, failure);
}

/* No file is replaced until all are written. */
static enum status write_files(const struct path *base, const struct part *parts, size_t reward_files,
                               const struct export *export, struct failure *failure) {
    struct output *outputs = calloc(MAX_PARTS + reward_files, sizeof *outputs);
    if (!outputs)
        return FAIL_NO_MEMORY(failure);
    enum status status = STATUS_OK;
    size_t count = 0;
    for (size_t i = 0; status == STATUS_OK && i < MAX_PARTS && parts[i].ending; i++)
        status = write_file(&outputs[count++], path_of(base, 0, parts[i].ending).text, parts[i].write, export,
                            0, failure);
    for (size_t i = 0; status == STATUS_OK && i < reward_files; i++)
        status = write_file(&outputs[count++], path_of(base, reward_number(export, i), ".srew").text,
                            write_srew, export, i, failure);
    for (size_t i = 0; i < count; i++)
        status = output_finish(&outputs[i], status, failure);
    free(outputs);
    return status;
}

enum status export_files(const struct options *options, const struct export *export,
                         struct failure *failure) {
    const struct part *parts = formats[options->export_format];
    if (is_stream(options->output)) {
        struct output output;
        return output_finish(&output, write_file(&output, options->output, parts->write, export, 0, failure),
                             failure);
    }
    bool is_prism = options->export_format == EXPORT_PRISM;
    struct path base;
    enum status status = path_base(options->output, parts->ending, &base, failure);
    if (status == STATUS_OK && is_prism)
        status = check_reward_names(&base, export, failure);
    if (status == STATUS_OK)
        status = write_files(&base, parts, is_prism ? export->reward_count : 0, export, failure);
    if (status == STATUS_OK && is_prism)
        clear_stale_rewards(&base, export);
    return status;
}
