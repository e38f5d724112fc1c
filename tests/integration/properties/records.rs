//! Random structs and unions: their layout, and initializers for them.

use super::{INTEGERS, Random};
use std::rc::Rc;

const RECORDS: usize = 10;

#[derive(Clone)]
enum Shape {
    Scalar,
    BitField,
    Array(Rc<Shape>, u64),
    Record(Rc<Record>),
}

struct Record {
    name: String,
    is_union: bool,
    /// Only those with names.
    members: Vec<(String, Shape)>,
}

impl Shape {
    /// What each scalar is called after the name of the whole. An automatic union's bytes beyond
    /// its member are unspecified, so unions are left out unless asked for.
    fn leaves(&self, path: String, enters_unions: bool) -> Vec<String> {
        let parts: Vec<_> = match self {
            Shape::Scalar | Shape::BitField => return vec![path],
            Shape::Record(record) if record.is_union && !enters_unions => Vec::new(),
            Shape::Array(element, length) => (0..*length)
                .map(|index| (format!("[{index}]"), &**element))
                .collect(),
            Shape::Record(record) => record
                .members
                .iter()
                .map(|(name, shape)| (format!(".{name}"), shape))
                .collect(),
        };
        let leaves = parts
            .into_iter()
            .flat_map(|(step, shape)| shape.leaves(format!("{path}{step}"), enters_unions));
        leaves.collect()
    }

    fn pick_part(&self, random: &mut Random) -> Option<(String, Shape)> {
        match self {
            Shape::Scalar | Shape::BitField => None,
            Shape::Array(element, length) => Some((
                format!("[{}]", random.below(*length)),
                Shape::clone(element),
            )),
            Shape::Record(record) => {
                let (name, shape) = random.pick(&record.members);
                Some((format!(".{name}"), shape))
            }
        }
    }
}

fn attributes(random: &mut Random, may_align: bool) -> String {
    let packed = if random.one_in(5) {
        " __attribute__((packed))"
    } else {
        ""
    };
    match may_align && random.one_in(8) {
        true => format!(
            "{packed} __attribute__((aligned({})))",
            1 << random.below(5)
        ),
        false => packed.into(),
    }
}

/// Adds a declaration to the text, and gives the shape if the member has a name.
fn member(
    random: &mut Random,
    name: &str,
    earlier: &[Rc<Record>],
    text: &mut String,
) -> Option<Shape> {
    if random.one_in(2) {
        let (ty, width) = random.pick(&INTEGERS);
        // Packed, a wider field could span nine bytes, which Vouch refuses.
        let width = if random.one_in(8) {
            0
        } else {
            1 + random.below(width.min(57))
        };
        let name = if width == 0 || random.one_in(8) {
            ""
        } else {
            name
        };
        *text += &format!(" {ty} {name} : {width}{};", attributes(random, false));
        return (!name.is_empty()).then_some(Shape::BitField);
    }
    let (ty, mut shape) = match earlier {
        [_, ..] if random.one_in(3) => {
            let record = random.pick(earlier);
            (record.name.clone(), Shape::Record(record))
        }
        _ => (random.arithmetic_type().into(), Shape::Scalar),
    };
    let mut lengths = String::new();
    while random.one_in(4) {
        let length = 1 + random.below(3);
        lengths.insert_str(0, &format!("[{length}]"));
        shape = Shape::Array(Rc::new(shape), length);
    }
    *text += &format!(" {ty} {name}{lengths}{};", attributes(random, true));
    Some(shape)
}

fn define_records(random: &mut Random, text: &mut String) -> Vec<Rc<Record>> {
    let (mut all, mut small) = (Vec::new(), Vec::new());
    for index in 0..RECORDS {
        let is_union = random.one_in(5);
        let name = format!("{} r{index}", if is_union { "union" } else { "struct" });
        let pack = if random.one_in(4) {
            (1 << random.below(4)).to_string()
        } else {
            String::new()
        };
        *text += &format!("#pragma pack({pack})\n{name} {{");
        let mut members = Vec::new();
        while members.is_empty() || !random.one_in(4) {
            let name = format!("m{}", members.len());
            members.extend(member(random, &name, &small, text).map(|shape| (name, shape)));
        }
        *text += &format!(" }}{};\n", attributes(random, true));
        let record = Rc::new(Record {
            name,
            is_union,
            members,
        });
        if Shape::Record(record.clone())
            .leaves(String::new(), true)
            .len()
            < 8
        {
            small.push(record.clone());
        }
        all.push(record);
    }
    all
}

/// Sizes, alignments, and the bytes that a store to a member changes.
pub fn layout(random: &mut Random) -> String {
    let mut text = String::new();
    let mut calls = String::new();
    for (index, record) in define_records(random, &mut text).into_iter().enumerate() {
        let name = record.name.clone();
        text += &format!(
            "void show{index}(void) {{\nstatic {name} x;\nSHOW(sizeof x << 8 | _Alignof({name}));\n"
        );
        let leaves = Shape::Record(record).leaves("x".into(), true);
        for _ in 0..leaves.len().min(5) {
            let (leaf, value) = (random.pick(&leaves), random.next() >> 1);
            text += &format!(
                "SHOW({leaf} = {value}); SHOW({leaf} - 1 < 0 && sizeof({leaf} + 0) == 4); DUMP(x);\n"
            );
        }
        text += "}\n";
        calls += &format!("show{index}(); ");
    }
    text + &format!("int main(void) {{ {calls}}}\n")
}

/// Braces follow only a designator, where the type that they are for is known.
fn initializer(random: &mut Random, shape: &Shape) -> String {
    let mut items = Vec::new();
    while items.is_empty() || !random.one_in(4) {
        let (mut designator, mut part) = (String::new(), shape.clone());
        while let Some((step, inner)) = part.pick_part(random).filter(|_| !random.one_in(3)) {
            (designator, part) = (designator + &step, inner);
        }
        let is_aggregate = matches!(part, Shape::Array(..) | Shape::Record(_));
        let value = match is_aggregate && !designator.is_empty() && random.one_in(2) {
            true => initializer(random, &part),
            false => format!("V({})", random.below(120)),
        };
        items.push(if designator.is_empty() {
            value
        } else {
            format!("{designator} = {value}")
        });
    }
    format!("{{ {} }}", items.join(", "))
}

/// The same initializer for a static object and, with values that are not constant, an automatic one.
pub fn initializers(random: &mut Random) -> String {
    let mut text = String::from("int zero;\n");
    let mut calls = String::new();
    for (index, record) in define_records(random, &mut text).into_iter().enumerate() {
        let (name, shape) = (
            record.name.clone(),
            Shape::Array(Rc::new(Shape::Record(record)), 2),
        );
        let values = initializer(random, &shape);
        text += &format!(
            "void show{index}(void) {{\nstatic {name} fixed[2] = {};\nDUMP(fixed);\n",
            values.replace('V', "")
        );
        text += &format!("{name} x[2] = {};\n", values.replace("V(", "(zero + "));
        let leaves = shape.leaves("x".into(), false);
        for _ in 0..leaves.len().min(12) {
            text += &format!("SHOW((long long){});\n", random.pick(&leaves));
        }
        text += "}\n";
        calls += &format!("show{index}(); ");
    }
    text + &format!("int main(void) {{ {calls}}}\n")
}
