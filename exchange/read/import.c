/* Finds the files of a chain and has each read. */
#include "exchange/exchange.h"

#include "base/number.h"
#include "base/system/input.h"
#include "base/text.h"
#include "exchange/owner.h"
#include "exchange/prism.h"

#include <stdlib.h>
#include <string.h>

static upk_status read_file(PrismReader *reader, const char *path, PrismRead *read, Failure *failure) {
    /* The bytes and their decoded text are in memory together. */
    size_t limit = reader->options->max_memory / 2;
    if (limit == 0 || limit > SCANNER_MAX_BYTES)
        limit = SCANNER_MAX_BYTES;
    char *bytes;
    size_t size;
    upk_status status = input_read(path, limit, &bytes, &size, failure);
    if (status == UPK_OK && size > limit)
        status = FAIL(failure, UPK_LIMIT, "%s is larger than %s; a file may take half of %s, up to 4 GiB",
                      path, number_bytes((double)limit).text, reader->options->max_memory_name);
    Scanner scanner = {0};
    if (status == UPK_OK)
        status = scanner_open(&scanner, path, bytes, size, failure);
    free(bytes);
    if (status == UPK_OK) {
        read(reader, &scanner);
        status = scanner.status;
    }
    scanner_close(&scanner);
    return status;
}

static upk_status read_reward_file(PrismReader *reader, const Path *base, size_t number, const char *ending,
                                   PrismRead *read, Failure *failure) {
    RewardFile file;
    if (!reward_file_find(base, number, ending, &file))
        return UPK_OK;
    if (file.owner == OWNER_NONE)
        listener_say(&reader->options->listener, MESSAGE_WARNING, file.path.text,
                     "this file is not read: a number before it is missing, or its 'File:' line says "
                     "that it is another chain's");
    else if (file.is_guess)
        listener_say(&reader->options->listener, MESSAGE_WARNING, file.path.text,
                     "this file fits two chains, and is taken for a reward of %s; give each chain a "
                     "folder of its own",
                     file.chain.text);
    return file.owner == OWNER_THIS_CHAIN ? read_file(reader, file.path.text, read, failure) : UPK_OK;
}

static upk_status read_files_beside(PrismReader *reader, const Path *base, Failure *failure) {
    upk_status status = UPK_OK;
    for (size_t number = 0; status == UPK_OK && number <= PRISM_MAX_REWARDS + 1; number++) {
        reader->partner = NULL;
        status = read_reward_file(reader, base, number, ".srew", prism_read_state_rewards, failure);
        if (status == UPK_OK)
            status = read_reward_file(reader, base, number, ".trew", prism_read_transition_rewards, failure);
    }
    Path path;
    if (status == UPK_OK && path_find(base, 0, ".lab", &path))
        status = read_file(reader, path.text, prism_read_labels, failure);
    if (status == UPK_OK && path_find(base, 0, ".sta", &path))
        status = read_file(reader, path.text, prism_read_states, failure);
    return status;
}

static void warn_of_start(const PrismReader *reader, const char *path) {
    if (reader->start_count == 0)
        listener_say(&reader->options->listener, MESSAGE_WARNING, path,
                     "no state is labelled \"init\", so the chain starts in state 0");
    else if (reader->start_count > 1 && !reader->has_probabilities)
        listener_say(&reader->options->listener, MESSAGE_WARNING, path,
                     "%u states are labelled \"init\"; they are taken as equally likely",
                     reader->start_count);
}

static upk_status read_prism(PrismReader *reader, const char *tra_path, Failure *failure) {
    Path base, labels;
    upk_status status = path_base(tra_path, ".tra", &base, failure);
    if (status == UPK_OK)
        status = read_file(reader, tra_path, prism_read_transitions, failure);
    if (status || (status = read_files_beside(reader, &base, failure)))
        return status;
    bool has_labels = path_find(&base, 0, ".lab", &labels);
    if (has_labels || reader->start_count > 0)
        warn_of_start(reader, has_labels ? labels.text : tra_path);
    else
        listener_say(&reader->options->listener, MESSAGE_WARNING, NULL,
                     "there is no %s, so the chain starts in state 0", labels.text);
    return UPK_OK;
}

static upk_status read_drn(PrismReader *reader, const char *path, Failure *failure) {
    upk_status status = read_file(reader, path, drn_read, failure);
    if (status == UPK_OK)
        warn_of_start(reader, path);
    return status;
}

static bool ends_in(const char *path, const char *wanted) {
    const char *ending = strrchr(path, '.');
    return ending && text_same_word(ending, wanted);
}

bool exchange_is_chain(const char *path) {
    return ends_in(path, ".tra") || ends_in(path, ".drn");
}

upk_status exchange_import(const char *path, const ImportOptions *options, ImportedChain *imported,
                           Failure *failure) {
    PrismReader reader = {.options = options, .imported = imported};
    upk_status status = (ends_in(path, ".drn") ? read_drn : read_prism)(&reader, path, failure);
    return prism_finish(&reader, status, failure);
}
