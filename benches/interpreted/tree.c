/* A search tree on the heap: pointers, allocation, and a local whose address is taken. */
#include <stdio.h>
#include <stdlib.h>

struct node { unsigned key; struct node *sides[2]; };

static void insert(struct node **root, unsigned key) {
    while (*root) root = &(*root)->sides[key > (*root)->key];
    *root = malloc(sizeof **root);
    **root = (struct node){key};
}

static void release(struct node *tree, int *height) {
    int left = 0, right = 0;
    if (!tree) return;
    release(tree->sides[0], &left);
    release(tree->sides[1], &right);
    *height = 1 + (left > right ? left : right);
    free(tree);
}

int main(void) {
    unsigned state = 1;
    for (int round = 0; round < 150; round++) {
        struct node *root = NULL;
        int height = 0;
        for (int count = 0; count < 4000; count++) insert(&root, state = state * 1664525 + 1013904223);
        release(root, &height);
        printf("%d\n", height);
    }
    return 0;
}
