//! Random signatures, with the callers and the callees in different halves of the program.

use super::Random;

const FUNCTIONS: usize = 8;

const TYPES: &str = "#include <stdarg.h>
struct small { char value; };
struct pair { short other; int value; };
union large { double value; char bytes[21]; };
";

#[derive(Clone, Copy)]
struct Type(&'static str);

impl Type {
    fn pick(random: &mut Random, favourite: Type) -> Type {
        match random.below(6) {
            0 => Type(random.pick(&["struct small", "struct pair", "union large"])),
            1 | 2 => favourite,
            _ => Type(random.arithmetic_type()),
        }
    }

    fn is_record(self) -> bool {
        self.0.starts_with("struct") || self.0.starts_with("union")
    }

    fn promoted(self) -> Type {
        match self.0 {
            "float" => Type("double"),
            name if name.ends_with("char") || name.ends_with("short") || name == "_Bool" => {
                Type("int")
            }
            _ => self,
        }
    }

    fn value(self, random: &mut Random) -> String {
        let number = random.next() as i64 >> 2;
        match self.is_record() {
            true => format!("({}){{ .value = {number} }}", self.0),
            false => format!("({}){number}", self.0),
        }
    }

    fn show(self, value: &str) -> String {
        format!(
            "SHOW((long long){value}{});\n",
            if self.is_record() { ".value" } else { "" }
        )
    }
}

pub fn program(random: &mut Random) -> String {
    let [mut prototypes, mut callees, mut calls] = [const { String::new() }; 3];
    for index in 0..FUNCTIONS {
        // One frequent type makes its registers run out.
        let favourite = Type(random.pick(&["float", "double", "long long", "char"]));
        let result = Type::pick(random, favourite);
        let mut types: Vec<_> = (0..=random.below(24))
            .map(|_| Type::pick(random, favourite))
            .collect();
        let named = if random.one_in(2) {
            types.len()
        } else {
            1 + random.below(types.len() as u64) as usize
        };
        let (mut parameters, mut body) = (Vec::new(), String::new());
        if named < types.len() {
            types[named - 1] = types[named - 1].promoted();
            body = format!("va_list rest; va_start(rest, p{});\n", named - 1);
        }
        for (position, ty) in types.iter().enumerate() {
            if position < named {
                parameters.push(format!("{} p{position}", ty.0));
                body += &ty.show(&format!("p{position}"));
            } else {
                body += &ty.show(&format!("va_arg(rest, {})", ty.promoted().0));
            }
        }
        parameters.extend((named < types.len()).then(|| "...".into()));
        let heading = format!("{} f{index}({})", result.0, parameters.join(", "));
        prototypes += &format!("{heading};\n");
        callees += &format!("{heading} {{\n{body}return {};\n}}\n", result.value(random));
        let arguments: Vec<_> = types.iter().map(|ty| ty.value(random)).collect();
        calls += &result.show(&format!("f{index}({})", arguments.join(", ")));
    }
    format!(
        "{TYPES}{prototypes}#ifndef CALLER_ONLY\n{callees}#endif\n#ifndef CALLEE_ONLY\nint main(void) {{\n{calls}}}\n#endif\n"
    )
}
