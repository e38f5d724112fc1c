/* Timers in a binary heap of structs, and tasks in a search tree that is walked recursively. */
#include "random.h"

enum { TASKS = 400 };

struct task {
    struct task *left, *right;
    uint16_t key, period;
    unsigned priority : 3, runs : 20;
};

struct timer {
    uint32_t due;
    struct task *task;
};

static struct task tasks[TASKS];
static struct timer heap[TASKS];
static int pending;

static int is_earlier(struct timer a, struct timer b) {
    return a.due != b.due ? a.due < b.due : a.task->priority > b.task->priority;
}

static void push(struct timer timer) {
    int at = pending++;
    for (; at > 0 && is_earlier(timer, heap[(at - 1) / 2]); at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = timer;
}

static struct timer pop(void) {
    struct timer first = heap[0], last = heap[--pending];
    int at = 0;
    for (int child; (child = 2 * at + 1) < pending; at = child) {
        if (child + 1 < pending && is_earlier(heap[child + 1], heap[child]))
            child++;
        if (!is_earlier(heap[child], last))
            break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return first;
}

static void insert(struct task **tree, struct task *task) {
    if (!*tree)
        *tree = task;
    else
        insert(task->key < (*tree)->key ? &(*tree)->left : &(*tree)->right, task);
}

static uint32_t weigh(const struct task *tree, uint32_t depth) {
    if (!tree)
        return 0;
    return tree->runs * depth + weigh(tree->left, depth + 1) + weigh(tree->right, depth + 1);
}

int main(void) {
    uint32_t state = random_seed, total = 0;
    struct task *tree = 0;
    for (struct task *task = tasks; task < tasks + TASKS; task++) {
        task->key = (uint16_t)next_random(&state);
        task->period = 1 + next_random(&state) % 500;
        task->priority = next_random(&state);
        insert(&tree, task);
        push((struct timer){task->period, task});
    }
    for (int tick = 0; tick < 10000; tick++) {
        struct timer timer = pop();
        timer.task->runs++;
        timer.due += timer.task->period;
        push(timer);
        if (tick % 200 == 0)
            total += weigh(tree, 1);
    }
    printf("%u\n", (unsigned)total);
    return 0;
}
