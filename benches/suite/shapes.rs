//! Generates programs of several shapes, whose length grows with a count.

/// A family of programs. `text` takes a count of its parts.
pub struct Shape {
    pub name: &'static str,
    /// A shape whose parts are cheap gets this many times more of them.
    pub weight: usize,
    pub text: fn(usize) -> String,
}

const fn shape(name: &'static str, weight: usize, text: fn(usize) -> String) -> Shape {
    Shape { name, weight, text }
}

pub const SHAPES: [Shape; 18] = [
    shape("functions", 1, functions),
    shape("straight", 4, straight),
    shape("stores", 2, stores),
    shape("ifs", 2, ifs),
    shape("loops", 1, loops),
    shape("calls", 4, calls),
    shape("inlined", 2, inlined),
    shape("live", 1, live),
    shape("variables", 1, variables),
    shape("structs", 1, structs),
    shape("maybe-set", 1, maybe_set),
    shape("operands", 1, operands),
    shape("long-loop", 1, long_loop),
    shape("dense-switch", 2, |count| switch(count, 1)),
    shape("sparse-switch", 2, |count| switch(count, 1009)),
    shape("else-if", 2, else_if),
    shape("gotos", 2, gotos),
    shape("initialiser", 100, initialiser),
];

/// More than there are registers.
const LIVE_VARIABLES: usize = 40;

fn repeat(count: usize, part: impl Fn(usize) -> String) -> String {
    (1..=count).map(|number| part(number) + "\n").collect()
}

fn program(before: &str, body: &str) -> String {
    format!(
        "unsigned cells[64];\n\
         __attribute__((noinline)) unsigned mix(unsigned x, unsigned y) {{ return x * 31 + y; }}\n\
         {before}\n\
         unsigned work(unsigned x, unsigned y, unsigned *p) {{\n{body}\nreturn x + y;\n}}\n\
         int main(int argc, char **argv) {{ return work(argc, 5, cells) == 1; }}\n"
    )
}

fn functions(count: usize) -> String {
    let function = |n| {
        format!(
            "unsigned f{n}(unsigned x, unsigned y) {{\n\
             for (unsigned i = 0; i < y; i++) x = x & 1 ? mix(x, {n}) : x + cells[i & 63];\n\
             return x;\n}}"
        )
    };
    program(&repeat(count, function), "x = f1(x, y);")
}

fn straight(count: usize) -> String {
    let line = |n| format!("x = x * {} + (y >> {}); y ^= x + {n};", 2 * n + 1, n % 31);
    program("", &repeat(count, line))
}

fn stores(count: usize) -> String {
    let line = |n| format!("p[{}] += x; x ^= cells[{}] + {n};", n % 61, n % 59);
    program("", &repeat(count, line))
}

fn ifs(count: usize) -> String {
    let line = |n| format!("if (x & {n}) y += x * {n}; else p[{}] = y; x ^= y;", n % 64);
    program("", &repeat(count, line))
}

fn loops(count: usize) -> String {
    let line = |n| format!("for (unsigned i = 0; i < y; i++) x += p[i] * {n} + cells[i];");
    program("", &repeat(count, line))
}

fn calls(count: usize) -> String {
    program("", &repeat(count, |n| format!("x += mix(y, x + {n});")))
}

fn inlined(count: usize) -> String {
    let callee = "static inline __attribute__((always_inline))\n\
                  unsigned most(unsigned x, unsigned y) { return x > y ? x : y; }";
    let line = |n| format!("x = most(x * {n}, y) + 1;");
    program(callee, &repeat(count, line))
}

fn live(count: usize) -> String {
    let declarations = repeat(LIVE_VARIABLES, |n| format!("unsigned v{n} = p[{n}];"));
    let line = |n: usize| {
        let [a, b, c] = [n, 7 * n, 11 * n + 3].map(|pick| 1 + pick % LIVE_VARIABLES);
        format!("if (v{a} > x) v{b} += v{c} ^ {n}; else x += v{b};")
    };
    let sum = repeat(LIVE_VARIABLES, |n| format!("y += v{n};"));
    program("", &(declarations + &repeat(count, line) + &sum))
}

/// Each part adds a variable that lives to the end.
fn variables(count: usize) -> String {
    let line = |n| {
        format!(
            "unsigned v{n} = p[{}]; if (v{n} > x) p[{}] = x;",
            n % 64,
            7 * n % 64
        )
    };
    let sum = repeat(count, |n| format!("y = y * 3 + v{n};"));
    program("", &(repeat(count, line) + &sum))
}

/// The same with structs, which are small enough for registers.
fn structs(count: usize) -> String {
    let line = |n| {
        format!(
            "struct pair v{n} = {{p[{}], x + {n}}}; if (v{n}.a > x) p[{}] = x;",
            n % 64,
            7 * n % 64
        )
    };
    let sum = repeat(count, |n| format!("y = y * v{n}.b + v{n}.a;"));
    program(
        "struct pair { unsigned a, b; };",
        &(repeat(count, line) + &sum),
    )
}

/// Each part has a variable that is not always set, and so seems to live all round the loop.
fn maybe_set(count: usize) -> String {
    let line = |n| {
        format!(
            "{{ unsigned v; if (x & {n}) v = p[{}]; p[{}] = y; if (x & {n}) y += v * {n}; }}",
            n % 64,
            7 * n % 64
        )
    };
    let body = repeat(count, line);
    program(
        "",
        &format!("for (unsigned i = 0; i < y; i++) {{\n{body}}}"),
    )
}

/// One expression, each of whose operands waits for all the others.
fn operands(count: usize) -> String {
    fn sum(first: usize, count: usize) -> String {
        let half = count / 2;
        match count {
            1 => format!("(p[{}] > {first} ? mix(x, {first}) : y)\n", first % 64),
            _ => format!(
                "({} + {})",
                sum(first, half),
                sum(first + half, count - half)
            ),
        }
    }
    program("", &format!("x = {};", sum(1, count)))
}

/// Each part has invariants and a constant of its own.
fn long_loop(count: usize) -> String {
    let line = |n| {
        format!(
            "if (x & {n}) x += p[{}] * {}; else x ^= y + {n};",
            n % 64,
            77777 * n
        )
    };
    let body = repeat(count, line);
    program(
        "",
        &format!("for (unsigned i = 0; i < y; i++) {{\n{body}}}"),
    )
}

fn switch(count: usize, spacing: usize) -> String {
    let case = |n| format!("case {}: y = y * {n} + p[{}]; break;", n * spacing, n % 64);
    program("", &format!("switch (x) {{\n{}}}", repeat(count, case)))
}

fn else_if(count: usize) -> String {
    let arm = |n| format!("if (p[{}] == x + {n}) y *= {n}; else", n % 64);
    program("", &(repeat(count, arm) + "y = 0;"))
}

/// A state machine, whose cycles have several entries.
fn gotos(count: usize) -> String {
    let state = |n: usize| {
        let next = 1 + 7 * n % count;
        format!("state{n}: x = x * 5 + {n}; if (x < y) goto state{next};")
    };
    program("", &repeat(count, state))
}

fn initialiser(count: usize) -> String {
    let bytes = repeat(count, |n| format!("{},", 1 + n * n % 251));
    let table = format!("const unsigned char table[] = {{\n{bytes}}};");
    program(&table, "x = table[x];")
}
