/* A plugin for QEMU 7.2 that counts executed instructions. At exit it writes a line for each
 * translated block, with its address and its count, to the file that $BLOCK_COUNTS names. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* Debian ships no header for the plugin interface. */
struct tb;
size_t qemu_plugin_tb_n_insns(const struct tb *tb);
uint64_t qemu_plugin_tb_vaddr(const struct tb *tb);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*callback)(uint64_t, struct tb *));
void qemu_plugin_register_vcpu_tb_exec_inline(struct tb *tb, int operation, void *sum, uint64_t step);
void qemu_plugin_register_atexit_cb(uint64_t id, void (*callback)(uint64_t, void *), void *data);
enum { ADD = 0 };
int qemu_plugin_version = 1;

static struct block {
    uint64_t address, instructions;
    struct block *next;
} *blocks;

static void translated(uint64_t id, struct tb *tb)
{
    (void)id;
    struct block *block = malloc(sizeof *block);
    if (!block)
        abort();
    *block = (struct block){qemu_plugin_tb_vaddr(tb), 0, blocks};
    blocks = block;
    qemu_plugin_register_vcpu_tb_exec_inline(tb, ADD, &block->instructions, qemu_plugin_tb_n_insns(tb));
}

static void finished(uint64_t id, void *file)
{
    (void)id;
    for (struct block *block = blocks; block; block = block->next)
        fprintf(file, "%" PRIu64 " %" PRIu64 "\n", block->address, block->instructions);
    fclose(file);
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv)
{
    (void)info, (void)argc, (void)argv;
    const char *path = getenv("BLOCK_COUNTS");
    FILE *file = path ? fopen(path, "w") : NULL;
    if (!file)
        return -1;
    qemu_plugin_register_vcpu_tb_trans_cb(id, translated);
    qemu_plugin_register_atexit_cb(id, finished, file);
    return 0;
}
