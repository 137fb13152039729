/* The readers of chains. An input that begins with '/' or '@' is a DRN file. Any other is PRISM's x.tra,
 * x.srew, x.trew, x.lab and x.sta with a '@' between them; an empty part is a missing file. */
#include "exchange/prism.h"
#include "exchange/read/decimal.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool condition) {
    if (!condition)
        abort();
}

static void check_accepted(const ImportedChain *imported) {
    uint32_t states = upk_chain_states(imported->chain);
    for (size_t i = 0; i < imported->reward_count; i++) {
        const ImportedReward *reward = &imported->rewards[i];
        require(imported_chain_find(imported, reward->name) == reward);
        require((reward->upper != NULL) == (upk_chain_sink(imported->chain) != UPK_NO_STATE));
        for (uint32_t state = 0; state < states; state++)
            require(isfinite(reward->values[state]) &&
                    (!reward->upper || reward->upper[state] >= reward->values[state]));
    }
    for (uint32_t state = 0; state < states; state++) {
        char room[64] = "";
        Text name = text_in(room, sizeof room);
        imported_chain_describe(imported, state, &name);
    }
}

/* The quick reader of numbers either declines or agrees with the library's. */
static void check_decimal(const uint8_t *data, size_t size) {
    char text[128] = "", *end;
    memcpy(text, data, size < sizeof text ? size : sizeof text - 1);
    double value;
    size_t length = decimal_read(text, &value);
    text[length] = '\0';
    require(length == 0 || (strtod(text, &end) == value && end == text + length));
}

static upk_status read_part(PrismReader *reader, PrismRead *read, const uint8_t *data, size_t size,
                            Failure *failure) {
    Scanner scanner;
    upk_status status = scanner_open(&scanner, "x", data, size, failure);
    if (status == UPK_OK) {
        read(reader, &scanner);
        status = scanner.status;
    }
    scanner_close(&scanner);
    return status;
}

static upk_status read_prism(PrismReader *reader, const uint8_t *data, size_t size, Failure *failure) {
    static PrismRead *const readers[] = {prism_read_transitions, prism_read_state_rewards,
                                         prism_read_transition_rewards, prism_read_labels, prism_read_states};
    upk_status status = UPK_OK;
    for (size_t i = 0, at = 0; status == UPK_OK && i < sizeof readers / sizeof *readers && at <= size; i++) {
        const uint8_t *mark = memchr(data + at, '@', size - at);
        size_t length = mark ? (size_t)(mark - data) - at : size - at;
        if (i == 0 || length > 0)
            status = read_part(reader, readers[i], data + at, length, failure);
        at += length + 1;
    }
    return status;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static Failure failure;
    ImportOptions options = {0, 1 << 20, "max_states", .max_memory_name = "max_memory"};
    ImportedChain imported = {0};
    PrismReader reader = {.options = &options, .imported = &imported};
    failure.message[0] = '\0';
    check_decimal(data, size);
    bool is_drn = size > 0 && (data[0] == '/' || data[0] == '@');
    upk_status status = is_drn ? read_part(&reader, drn_read, data, size, &failure)
                               : read_prism(&reader, data, size, &failure);
    if (prism_finish(&reader, status, &failure) == UPK_OK)
        check_accepted(&imported);
    else
        require(failure.message[0] != '\0');
    imported_chain_free(&imported);
    return 0;
}
