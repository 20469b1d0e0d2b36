/* A plugin for QEMU 7.2 that counts the instructions of a process with one thread. It adds a line
 * with the count so far to the file that $INSTRUCTION_COUNTS names: at exit, and at each system
 * call whose first argument is MARK. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* Debian ships no header for the plugin interface. */
struct tb;
typedef uint64_t word;
typedef void on_syscall(word, unsigned, int64_t, word, word, word, word, word, word, word, word);
size_t qemu_plugin_tb_n_insns(const struct tb *tb);
void qemu_plugin_register_vcpu_tb_trans_cb(word id, void (*callback)(word, struct tb *));
void qemu_plugin_register_vcpu_tb_exec_inline(struct tb *tb, int operation, void *sum, word step);
void qemu_plugin_register_vcpu_syscall_cb(word id, on_syscall *callback);
void qemu_plugin_register_atexit_cb(word id, void (*callback)(word, void *), void *data);
enum { ADD = 0, MARK = 1234567891 /* as in instructions.py */ };
int qemu_plugin_version = 1;

static word instructions;
static FILE *counts;

static void translated(word id, struct tb *tb)
{
    qemu_plugin_register_vcpu_tb_exec_inline(tb, ADD, &instructions, qemu_plugin_tb_n_insns(tb));
}

static void report(word id, void *unused)
{
    fprintf(counts, "%" PRIu64 "\n", instructions);
    fflush(counts);
}

static void called(word id, unsigned cpu, int64_t number, word first, word a2, word a3, word a4,
                   word a5, word a6, word a7, word a8)
{
    if (first == MARK)
        report(id, NULL);
}

int qemu_plugin_install(word id, const void *info, int argc, char **argv)
{
    const char *path = getenv("INSTRUCTION_COUNTS");
    if (!path || !(counts = fopen(path, "w")))
        return -1;
    qemu_plugin_register_vcpu_tb_trans_cb(id, translated);
    qemu_plugin_register_vcpu_syscall_cb(id, called);
    qemu_plugin_register_atexit_cb(id, report, NULL);
    return 0;
}
