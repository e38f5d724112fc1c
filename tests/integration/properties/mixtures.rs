//! Small functions that mix what Csmith and `loops` leave out: switches, jumps into loops, floats,
//! 64-bit arithmetic, records, punning, indirect and recursive calls, and crowded registers.
//!
//! Expressions have no effects, jumps use up `fuel`, and the bits of a NaN are never seen.

use super::{INTEGERS, Random};

const FUNCTIONS: u64 = 8;
const LABELS: u64 = 3;

const GLOBALS: &str = r"#include <stdarg.h>
typedef long long wide;
struct pair { short low; unsigned char tag; signed bits : 7; float weight; };
struct span { wide start; double length; };
struct __attribute__((packed)) tight { char tag; float weight; wide start; double length; short low; };
union pun { wide all; int words[2]; unsigned short halves[4]; unsigned char bytes[8]; };
struct pair pairs[8];
struct tight tights[8];
int words[64], fuel, width = 3;
double reals[8];
volatile short port;
static const wide steps[8] = {1, -1, 0x100000000, 77, -0x7fffffffffffffff, 0, 0xffffffff, 12};
static const struct pair fixed[4] = {{1, 2, -3, 0.5f}, {-7, 255, 63, -0.0f}, {9, 0, 0, 1e30f}};
static const double scales[4] = {0.1, -2, 1e300, 0.0 / 0.0};
static double plain(double x) { return x == x ? x : 42; }
static wide bits(double x) { wide w; x = plain(x); memcpy(&w, &x, 8); return w; }
static int float_bits(float x) { union { float f; int i; } u = {plain(x)}; return u.i; }
static float from_bits(int i) { float x; memcpy(&x, &i, 4); return x; }
static double within(double x, double low, double high) { return x > low && x < high ? x : 1; }
static unsigned rotate(unsigned x, int by) { return x << (by & 31) | x >> (-by & 31); }
static struct pair make(int low, float weight) { return (struct pair){low, low >> 3, 5, weight}; }
static struct pair merge(struct pair a, struct pair b) { a.low += b.tag; return a.bits < b.bits ? b : a; }
static struct span stretch(struct span s, wide by) { s.start += by; s.length *= 2; return s; }
static void swap(struct pair *a, struct pair *b) { struct pair old = *a; *a = *b; *b = old; }
static void bump(wide *w, int by) { if (by & 1) *w += by; }
static wide hash(struct pair s) { return s.low + s.tag * 3 + s.bits * 5 + bits(s.weight); }
static wide twice(wide w, double x) { return w * 2 + (x < 0); }
static wide larger(wide w, double x) { return w > x ? w : 7; }
static wide (*const actions[2])(wide, double) = {twice, larger};
static unsigned gcd(unsigned a, unsigned b) { return b ? gcd(b, a % b) : a; }
static wide sum(int count, ...) {
    va_list list;
    va_start(list, count);
    wide total = 0;
    while (count--) total += va_arg(list, int), total ^= bits(va_arg(list, double)), total -= va_arg(list, wide);
    va_end(list);
    return total;
}
static wide digest(void) {
    wide h = 0;
    for (int i = 0; i < 64; i++) h = h * 31 + words[i];
    for (struct tight *t = tights; t < tights + 8; t++)
        h = h * 31 + t->tag + t->start + t->low + bits(t->weight) + bits(t->length);
    for (int i = 0; i < 8; i++) h = h * 31 + hash(pairs[i]) + bits(reals[i]);
    return h;
}
";

const PARAMETERS: &str =
    "int depth, int n, wide w, double y, struct pair s, struct pair *p, short k, wide z";
const LOCALS: &str = "int i0 = 0, i1 = 0, i2 = 0, state = 0, is_set = 0;
wide late, (*action)(wide, double) = twice;
float late_real;
int *q = words + 8, row[8] = {1, 2};
struct pair t = fixed[1];
struct span r = {w, y};
union pun u = {w};
";

// In the templates below, `Writer::fill` says what each capital after a `$` stands for.
const INTEGER_CONSTANTS: &str = "0;1;2;5;31;32;255;(-1);(-32768);65536;0x7fffffff;0x80000000u;\
    0LL;1ULL;(-1LL);0xffffffffLL;0x100000000;0x7fffffffffffffff;0x8000000000000000;0xff00ff00ff00";
const REAL_CONSTANTS: &str = "0.0;(-0.0);1.0;2.0f;(-1.0f);0.5;0.1f;3.0;1e-40f;1e308;4294967296.0;\
    __builtin_inf();scales[3]";
const DIVISORS: &str = "1;2;3;7u;(-8);10;(-5);4096;1000000007;0x80000001u;2LL;10ULL;(-3LL);\
    0x100000000;0x100000000u;0x10000000001;(n + 1)";
const SHIFTS: &str = "0;1;8;24;31;32;33;56;63;($I & 63);($I & 31);(32 + $C)";
const INTEGER_PLACES: &str = "w;k;z;*q;row[$C];state;s.low;s.tag;t.bits;t.low;p->low;p->bits;r.start;u.all;\
    u.words[1];u.halves[1];u.bytes[7];words[$C];words[$C * n + $C];words[w & 63];pairs[$C].tag;\
    tights[$C].start;tights[1].low";
const REAL_PLACES: &str =
    "y;s.weight;t.weight;p->weight;r.length;reals[$C];tights[$C].weight;tights[2].length";
const INTEGER_FORMS: &str = "($I + $I);($I - $I);($I * $I);($I & $I);($I | $I);($I ^ $I);(-$I);(~$I);\
    ($Y)$I;($Y)$I;($I / $D);($I % $D);((wide)$I << $H);((wide)$I >> $H);((unsigned long long)$I >> $H);\
    ($I >> 7);($I << 16);((wide)(int)$I * (int)$I);$T;($T ? $I : $I);steps[$I & 7];fixed[$I & 3].bits;\
    (int)within($R, -2e9, 2e9);(unsigned)within($R, -1, 4e9);(wide)within($R, -9e18, 9e18);\
    (unsigned long long)within($R, -1, 1e19);(short)within($R, -3e4, 3e4);bits($R);float_bits($R);\
    (is_set ? late : $I);action($I, $R);actions[$T]($I, $R);merge(s, make($I, $R)).low;gcd($I, 12)";
const BIT_FORMS: &str = "($I & $K);($I | $K);($I ^ $K);($I + $K);($K - $I);($I * $K);($I / $D);($I % $D);\
    ($I + $I);($I - $I);($I | $I);(-$I);(~$I);($Y)$I;(wide)$I;(unsigned)$I;($I $< $I);($I $< $K);\
    ((wide)$I << $H);((wide)$I >> $H);((unsigned long long)$I >> $H);((int)$I >> 31);($I << 8);\
    ((wide)$I << 32 | (unsigned)$I);rotate($I, $H);((unsigned)$I >> 24);bits($I)";
const REAL_FORMS: &str = "($R + $R);($R - $R);($R * $R);($R / $R);($R * $I);(-$R);(float)$R;(double)$R;\
    (float)$I;(double)$I;($T ? $R : $R);__builtin_fabs($R);from_bits($I);scales[$I & 3];\
    fixed[$C & 3].weight;(is_set ? late_real : $R)";
const TESTS: &str = "($I $< $I);($I $< $K);($V $< $K);(state $< $C);($R $< $R);(!($R $< $R));\
    (!$R);(!($I & $K));($T && $T);($T || $T)";
const ACTIONS: &str = "$V = $I;$V += $I;$V ^= $I;$P = $I;$P += $I;$X = $R;$X += $R;$Q = $R;$Q *= $R;\
    state = $C;state = 2;late = $I, late_real = $R, is_set = 1;s = merge(t, s);t = make($I, $R);\
    swap(&s, &t);swap(p, &t);*p = s;t = pairs[$C];p = &pairs[$I & 7];s = fixed[$I & 3];\
    r = stretch(r, $I);bump(&r.start, $I);bump(&u.all, $I);tights[$C] = tights[3];\
    memcpy(u.bytes + 2, &words[$C], 4);memcpy(&words[$C], &u, 8);action = actions[$T];\
    port = $I;$V += port;q = &words[$C];q = row + $C;$V = $T ? $V : $I;$X = $T;\
    $V = sum(1, (int)$I, $R, (wide)$I)";
const LOOPS: &str = "for (@ = 0; @ < n; @++)|for (@ = 0; @ < width; @++)|for (@ = 0; @ < 3; @++)|\
    for (@ = n; @ > 0; @--)|for (@ = 1; @ < 6 && $T; @ += 2)|for (@ = 0; @ < 4; @++, q = words + @)";

pub fn program(random: &mut Random) -> String {
    let mut text = GLOBALS.to_owned();
    let mut main = String::new();
    for number in 0..FUNCTIONS {
        let mut writer = Writer::new(random, number);
        text += &writer.function();
        // The optimiser guesses `n` if all calls agree on it.
        let usual = random.pick(&[2, 4, 5]);
        let last = random.pick(&[usual, usual, 0]);
        for (n, rest) in [
            (usual, "5, 1.5"),
            (usual, "-0x123456789ab, -1e10"),
            (last, "0x80000000, scales[3]"),
        ] {
            main += &format!(
                "fuel = 9;\nSHOW(run{number}(2, {n}, {rest}, fixed[{n} & 3], pairs, -3, 1 << {n}));\nSHOW(digest());\n"
            );
        }
    }
    format!("{text}int main(void) {{\n{main}return 0;\n}}\n")
}

struct Writer<'a> {
    random: &'a mut Random,
    number: u64,
    /// How many variables there are of each of the kinds `v` (integers) and `x` (reals).
    variables: u64,
    /// The loops around this point. Their counters, like `n`, are from 0 to 7.
    loops: u64,
    has_jumps: bool,
    labels: u64,
    /// Whether its integer expressions are deep ones of masks, shifts and carries.
    twiddles: bool,
    /// Each function keeps to a few of each list's forms, so that they meet often.
    vocabulary: u64,
}

impl<'a> Writer<'a> {
    fn new(random: &'a mut Random, number: u64) -> Self {
        Writer {
            number,
            variables: random.pick(&[1, 1, 2, 2, 2, 3, 3, 20]),
            loops: 0,
            has_jumps: random.one_in(3),
            labels: 0,
            twiddles: random.one_in(2),
            vocabulary: random.below(1 << 30),
            random,
        }
    }

    fn function(&mut self) -> String {
        let linkage = self
            .random
            .pick(&["", "static ", "static __attribute__((noinline)) "]);
        let mut text = format!(
            "{linkage}wide run{}({PARAMETERS}) {{\n{LOCALS}",
            self.number
        );
        let mut result =
            "w + z + k + *q + state + hash(s) + hash(t) + u.all + r.start + bits(r.length + y)"
                .to_owned();
        for k in 0..self.variables {
            let real = self.random.pick(&["float", "double"]);
            text += &self.expand(
                &format!("$Y v{k} = w + words[{k}]; {real} x{k} = y * {k};\n"),
                0,
            );
            result += &format!(" + (v{k} ^ bits(x{k}))");
        }
        text += &(self.block(3) + &self.block(2));
        text.extend((self.labels..LABELS).map(|label| format!("label{label}:;\n")));
        format!("{text}return {result};\n}}\n")
    }

    fn choose(&mut self, forms: &str, depth: u32) -> String {
        let forms: Vec<_> = forms.split(';').collect();
        let choice = Random(self.vocabulary + self.random.below(8)).pick(&forms);
        self.expand(choice, depth)
    }

    fn expand(&mut self, template: &str, depth: u32) -> String {
        let mut parts = template.split('$');
        let mut text = parts.next().unwrap().to_owned();
        for part in parts {
            let (hole, rest) = part.split_at(1);
            text += &self.fill(hole, depth);
            text += rest;
        }
        text
    }

    fn fill(&mut self, hole: &str, depth: u32) -> String {
        let is_leaf = depth == 0 || self.random.one_in(4);
        let below = depth.saturating_sub(1);
        match hole {
            "I" if is_leaf => self.choose("$V;$V;$P;$K;$C", 0),
            "I" if self.twiddles => self.choose(BIT_FORMS, below),
            "I" => self.choose(INTEGER_FORMS, below),
            "R" if is_leaf => self.choose("$X;$X;$Q;$F", 0),
            "R" => self.choose(REAL_FORMS, below),
            "T" if depth == 0 => self.choose("($V $< $K);($X $< $Q);(state $< 2);($P $< $C)", 0),
            "T" => self.choose(TESTS, below),
            "P" => self.choose(INTEGER_PLACES, 0),
            "Q" => self.choose(REAL_PLACES, 0),
            "K" if self.random.one_in(3) => {
                let run = u64::MAX >> self.random.below(64) << self.random.below(40);
                format!("{run:#x}")
            }
            "K" => self.choose(INTEGER_CONSTANTS, 0),
            "F" => self.choose(REAL_CONSTANTS, 0),
            "D" => self.choose(DIVISORS, 0),
            "H" => self.choose(SHIFTS, 0),
            "<" => self.choose("<;<=;>;>=;==;!=", 0),
            "V" => format!("v{}", self.random.below(self.variables)),
            "X" => format!("x{}", self.random.below(self.variables)),
            "Y" => self.random.pick(&INTEGERS).0.to_owned(),
            // A jump into a loop can take its counter past the bounds.
            "C" if self.has_jumps => format!("(i{} & 7)", self.random.below(self.loops.max(1))),
            "C" if self.loops == 0 => self.choose("n;1;i0", 0),
            "C" => format!("i{}", self.random.below(self.loops)),
            _ => unreachable!("no hole is called {hole}"),
        }
    }

    fn block(&mut self, depth: u32) -> String {
        (0..=self.random.below(2))
            .map(|_| self.label() + &self.statement(depth))
            .collect()
    }

    fn label(&mut self) -> String {
        if self.labels == LABELS || !self.random.one_in(4) {
            return String::new();
        }
        self.labels += 1;
        format!("label{}: ", self.labels - 1)
    }

    fn statement(&mut self, depth: u32) -> String {
        let template = match (depth.checked_sub(1), self.random.below(16)) {
            (Some(depth), 0..5) => return self.counted_loop(depth),
            (Some(depth), 5..7) => return self.switch(depth.min(1)),
            (Some(depth), 7..9) => {
                format!(
                    "if $T {{\n{}}} else {{\n{}}}",
                    self.block(depth),
                    self.block(0)
                )
            }
            (_, 9) if self.loops > 0 => {
                format!("if $T {}", self.random.pick(&["break", "continue"]))
            }
            (_, 14) if self.random.one_in(3) => "if $T return $I".to_owned(),
            (_, 10..13) if self.has_jumps => {
                format!(
                    "if ($T && fuel-- > 0) goto label{}",
                    self.random.below(LABELS)
                )
            }
            (_, 13) if self.loops == 0 => format!(
                "if (depth > 0 && $T) {} run{}(depth - 1, n, $I, $R, t, {}, $V, z)",
                self.random.pick(&["return", "return w +", "w ="]),
                self.number.saturating_sub(self.random.below(3) / 2),
                self.random.pick(&["p", "p", "&s"]),
            ),
            _ => self.choose(ACTIONS, if self.twiddles { 4 } else { 2 }),
        };
        self.expand(&template, 1) + ";\n"
    }

    fn counted_loop(&mut self, depth: u32) -> String {
        let heads: Vec<_> = LOOPS.split('|').collect();
        let head = (self.random.pick(&heads)).replace('@', &format!("i{}", self.loops));
        let head = self.expand(&head, 1);
        self.loops += 1;
        let body = self.block(depth);
        self.loops -= 1;
        format!("{head} {{\n{body}}}\n")
    }

    fn switch(&mut self, depth: u32) -> String {
        let subject = self
            .random
            .pick(&["state", "state", "$C", "$V", "$I & 7", "$I"]);
        let mut text = self.expand(&format!("switch ({subject}) {{\n"), 1);
        let stride = self.random.pick(&[1, 1, 1, 2, 1000, 0x1000_0001]);
        let first = self.random.pick(&[0, 0, 1, -2]);
        let (cases, default) = (2 + self.random.below(6), self.random.below(9));
        for case in 0..cases {
            text += &match case == default {
                true => "default: ".to_owned(),
                false => format!("case {}: ", (first + case as i64) * stride),
            };
            let depth = if self.random.one_in(4) { depth } else { 0 };
            text += &match self.random.below(4) {
                0 => format!("state = {};\n", self.random.below(cases)),
                1 => ";\n".to_owned(),
                _ => self.statement(depth),
            };
            let exits = ["", "break;\n", "break;\n", "continue;\n"];
            text += self.random.pick(&exits[..3 + usize::from(self.loops > 0)]);
        }
        text + "}\n"
    }
}
