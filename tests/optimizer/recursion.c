/* A small recursion is inlined into itself, unless it becomes a loop. */
struct tree { const struct tree *left, *right; };

// Four levels share a frame.
// factorial has 4: mul(
// factorial has 1: call
int factorial(int n) { return n > 1 ? n * factorial(n - 1) : 1; }

// size has 8: call
int size(const struct tree *t) { return t ? size(t->left) + 1 + size(t->right) : 0; }

// leaves has 1: call
void leaves(const struct tree *t, int *count) {
    if (!t) { ++*count; return; }
    leaves(t->left, count);
    leaves(t->right, count);
}

int main(void) {
    static struct tree nodes[20];
    int count = 0, expected = 1;
    for (int i = 1; i < 20; i++) *(i & 1 ? &nodes[i / 2].left : &nodes[i / 2 - 1].right) = nodes + i;
    for (int n = 1; n < 12; n++)
        if (factorial(n) != (expected *= n)) return 1;
    leaves(nodes, &count);
    return size(nodes) != 20 || count != 21;
}
