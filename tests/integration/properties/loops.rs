//! Nested loops over arrays, with the counters, masks, divisions and repeated tests that the
//! optimiser works on. Every loop ends and every index is in bounds.

use super::{INTEGERS, Random};

const FUNCTIONS: u64 = 8;

const GLOBALS: &str = "
struct node { int count; short half; unsigned char byte; unsigned bits : 5; int row[700]; };
struct node first, second;
int words[700], total;
short grid[32][32];
unsigned char bytes[700], small;
int limit = 3, *volatile knob = &limit;
const int table[8] = {1, 5, -3, 70000, 9, 0, 2, 255};
static unsigned digest(const void *object, size_t size) {
    unsigned sum = 0;
    for (const unsigned char *byte = object; size--; byte++) sum = sum * 31 + *byte;
    return sum;
}
";

const CONSTANTS: [&str; 16] = [
    "0",
    "1",
    "2",
    "3",
    "7",
    "8",
    "31",
    "100",
    "255",
    "256",
    "65535",
    "0x7fffffff",
    "(-1)",
    "(-128)",
    "0x80000000u",
    "0xff00",
];

pub fn program(random: &mut Random) -> String {
    let mut text = GLOBALS.to_owned();
    let mut main = String::new();
    for number in 0..FUNCTIONS {
        let [left, right] = [(); 2].map(|_| random.pick(&INTEGERS[1..]).0);
        let mut writer = Writer {
            random,
            counters: 0,
            tests: Vec::new(),
        };
        let (body, result) = (writer.block(3), writer.value(2));
        text += &format!(
            "__attribute__((noinline)) long long run{number}({left} a, {right} b, int n, int *p, struct node *s) {{\n\
             int c = 3, m = limit;\n{body}return {result};\n}}\n"
        );
        for arguments in [
            "5, -9, 7, words, &first",
            "-70000, 200, 0, second.row, &second",
            "1, 1, 20, words + 2, &first",
        ] {
            // The optimiser guesses that `limit` keeps its first value.
            main += &format!("*knob = {};\n", random.pick(&[3, 3, 0, 5]));
            main += &format!("SHOW(run{number}({arguments}));\n");
        }
        for object in [
            "first.row",
            "second.row",
            "words",
            "grid",
            "bytes",
            "total",
            "small",
        ] {
            main += &format!("SHOW(digest(&{object}, sizeof {object}));\n");
        }
    }
    format!("{text}int main(void) {{\n{main}return 0;\n}}\n")
}

struct Writer<'a> {
    random: &'a mut Random,
    /// The loops around this point. Their counters, like `n`, are from 0 to 24.
    counters: u64,
    tests: Vec<String>,
}

impl Writer<'_> {
    fn counter(&mut self) -> String {
        match self.random.below(2 * self.counters + 1) {
            0 => "n".to_owned(),
            choice => format!("i{}", (choice - 1) / 2),
        }
    }

    fn index(&mut self) -> String {
        let (first, second) = (self.counter(), self.counter());
        match self.random.below(6) {
            0 => format!("{first} + {}", self.random.below(4)),
            1 => format!("{first} * n + {second}"),
            2 => format!("24 + {first} - {second}"),
            3 => format!("(a ^ {first}) & 15"),
            _ => first,
        }
    }

    fn place(&mut self) -> String {
        let scalars = [
            "a",
            "b",
            "c",
            "total",
            "small",
            "*p",
            "s->count",
            "s->half",
            "first.byte",
            "s->bits",
        ];
        match self.random.below(8) {
            0 => format!("grid[{}][{}]", self.counter(), self.counter()),
            1..4 => format!(
                "{}[{}]",
                self.random.pick(&["words", "bytes", "p", "s->row"]),
                self.index()
            ),
            _ => self.random.pick(&scalars).to_owned(),
        }
    }

    fn value(&mut self, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return match self.random.below(4) {
                0 => self.random.pick(&CONSTANTS).to_owned(),
                1 => self.counter(),
                _ => self.place(),
            };
        };
        let left = self.value(depth);
        match self.random.below(12) {
            0 => format!("({}){left}", self.random.pick(&INTEGERS).0),
            1 => format!(
                "({left} {})",
                self.random
                    .pick(&["<< 3", "<< 24", ">> 1", ">> 24", ">> n"])
            ),
            2 => {
                let divisor = self.random.pick(&["3", "7u", "8", "10", "1000", "(n + 1)"]);
                format!("({left} {} {divisor})", self.random.pick(&["/", "%"]))
            }
            3 => format!("({} ? {left} : {})", self.test(), self.value(0)),
            4 => format!("table[{left} & 7]"),
            5 => self.test(),
            _ => format!(
                "({left} {} {})",
                self.random.pick(&["+", "+", "-", "*", "&", "|", "^"]),
                self.value(depth)
            ),
        }
    }

    fn test(&mut self) -> String {
        match self.random.below(6) {
            0 if !self.tests.is_empty() => return self.random.pick(&self.tests),
            1 => {
                return format!(
                    "({} {} {})",
                    self.test(),
                    self.random.pick(&["&&", "||"]),
                    self.test()
                );
            }
            _ => {}
        }
        let relation = self.random.pick(&["<", "<=", ">", ">=", "==", "!="]);
        let test = format!("({} {relation} {})", self.value(0), self.value(0));
        self.tests.push(test.clone());
        test
    }

    fn block(&mut self, depth: u32) -> String {
        (0..=self.random.below(3))
            .map(|_| self.statement(depth))
            .collect()
    }

    fn statement(&mut self, depth: u32) -> String {
        match (depth.checked_sub(1), self.random.below(10)) {
            (Some(depth), 0..4) => self.counted_loop(depth),
            (Some(depth), 4..6) => format!(
                "if {} {{\n{}}} else {{\n{}}}\n",
                self.test(),
                self.block(depth),
                self.block(0)
            ),
            (_, 6) if self.counters > 0 => format!(
                "if {} {};\n",
                self.test(),
                self.random.pick(&["break", "continue"])
            ),
            _ => format!(
                "{} {} {};\n",
                self.place(),
                self.random.pick(&["=", "+=", "^="]),
                self.value(2)
            ),
        }
    }

    fn counted_loop(&mut self, depth: u32) -> String {
        let ty = self.random.pick(&INTEGERS[1..]).0;
        let bound = match self.random.one_in(2) {
            true => self
                .random
                .pick(&["2", "3", "8", "20", "24", "m", "m"])
                .to_owned(),
            false => self.counter(),
        };
        let shapes = [
            "I = 0; I < N; I++",
            "I = 1; I <= N; I++",
            "I = 0; I != N; I++",
            "I = 0; I < N; I += 2",
            "I = N; I > 0; I--",
            "I = N; I--;",
            "I = 1; I <= N; I += 4",
            "I = N; I > 2; I -= 3",
        ];
        let head = (self.random.pick(&shapes))
            .replace('I', &format!("i{}", self.counters))
            .replace('N', &bound);
        let known_tests = self.tests.len();
        self.counters += 1;
        let body = self.block(depth);
        self.counters -= 1;
        self.tests.truncate(known_tests);
        format!("for ({ty} {head}) {{\n{body}}}\n")
    }
}
