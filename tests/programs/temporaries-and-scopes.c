/* C11 6.2.4: a struct result lives to the end of the full expression.
   C11 6.8.4 and 6.8.5: an arm or a body is a scope even without braces.
   C11 6.7.2.3: only a bare `struct pair;` hides the outer tag. */
#include <stdio.h>
struct pair { int items[2]; };
struct pair twice(int x) { return (struct pair){ { x, x } }; }
int sum(const int *one, const int *two) { return *one + *two; }
typedef int hidden;

int main(int count, char **words) {
    const struct pair;
    struct pair seen = twice(5);
    int *first, outer = seen.items[1];
    printf("%d\n", (first = twice(1).items, twice(20).items[0] + first[0]));
    printf("%d\n", sum(twice(3).items ?: 0, twice(40).items));
    if (count < 0) (void)(enum { outer, hidden })0;
    else printf("%d\n", (hidden)outer);
    do (void)(enum { outer, hidden })0;
    while (printf("%d\n", (hidden)outer), 0);
}
