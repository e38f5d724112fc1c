//! Declarators, and the definitions of structs and unions.

use super::names::Names;
use super::{Printer, aligned, attribute_list};
use crate::clight::{
    CompositeId, CompositeKind, FloatSize, IntSize, Member, MemberPlacement, Signedness, Type,
    TypeId,
};
use cranelift_entity::EntitySet;

fn integer_name(size: IntSize, signedness: Signedness) -> &'static str {
    let [signed, unsigned] = match size {
        IntSize::I8 => ["signed char", "char"],
        IntSize::I16 => ["short", "unsigned short"],
        IntSize::I32 => ["int", "unsigned"],
        IntSize::I64 => ["long long", "unsigned long long"],
    };
    if signedness == Signedness::Signed {
        signed
    } else {
        unsigned
    }
}

pub(super) fn parameter_list(parameters: Vec<String>, variadic: bool) -> String {
    match (parameters.is_empty(), variadic) {
        (true, true) => String::new(),
        (true, false) => "void".into(),
        (false, true) => parameters.join(", ") + ", ...",
        (false, false) => parameters.join(", "),
    }
}

impl Printer<'_> {
    pub(super) fn type_name(&mut self, ty: TypeId) -> String {
        self.declarator(ty, "", String::new())
    }

    /// Declares `inner` to have the type. A qualifier ends in a space.
    pub(super) fn declarator(&mut self, ty: TypeId, qualifier: &str, inner: String) -> String {
        let bracketed = |inner: String| {
            if inner.starts_with('*') {
                format!("({inner})")
            } else {
                inner
            }
        };
        let base = match &self.unit.types[ty] {
            Type::Pointer(target) => {
                return self.declarator(*target, "", format!("*{qualifier}{inner}"));
            }
            Type::Array(element, length) => {
                return self.declarator(
                    *element,
                    qualifier,
                    format!("{}[{length}]", bracketed(inner)),
                );
            }
            Type::Function(signature) => {
                let parameters = signature
                    .parameters
                    .iter()
                    .map(|&each| self.type_name(each))
                    .collect();
                let parameters = parameter_list(parameters, signature.variadic);
                return self.declarator(
                    signature.result,
                    "",
                    format!("{}({parameters})", bracketed(inner)),
                );
            }
            Type::Void => "void",
            Type::Bool => "_Bool",
            Type::Int(size, signedness) => integer_name(*size, *signedness),
            Type::Float(FloatSize::Single) => "float",
            Type::Float(FloatSize::Double) => "double",
            Type::Composite(composite) => &self.names_in(*composite).0,
        };
        format!("{qualifier}{base} {inner}").trim_end().into()
    }

    /// Anonymous structs and unions get member names; only bit-fields stay without.
    pub(super) fn names_in(&mut self, id: CompositeId) -> &(String, Vec<String>) {
        self.composite_names.entry(id).or_insert_with(|| {
            let composite = &self.unit.composites[id];
            self.composites.push(id);
            let keyword = if composite.kind == CompositeKind::Union {
                "union"
            } else {
                "struct"
            };
            let mut names = Names::default();
            let members = composite
                .members
                .iter()
                .map(|member| match member.placement {
                    MemberPlacement::Whole { .. } => names.fresh(&member.name, "part"),
                    _ if member.name.is_empty() => String::new(),
                    _ => names.fresh(&member.name, "part"),
                });
            let members = members.collect();
            (
                format!(
                    "{keyword} {}",
                    self.tag_names.fresh(&composite.name, "anonymous")
                ),
                members,
            )
        })
    }

    /// Forward declarations, then each definition after those that it needs.
    pub(super) fn composite_definitions(&mut self) -> String {
        let (mut definitions, mut defined) = (String::new(), EntitySet::new());
        let mut next = 0;
        while let Some(&id) = self.composites.get(next) {
            self.define_composite(id, &mut defined, &mut definitions);
            next += 1;
        }
        let forward = self
            .composites
            .iter()
            .map(|id| format!("{};\n", self.composite_names[id].0));
        forward.collect::<String>() + &definitions
    }

    fn define_composite(
        &mut self,
        id: CompositeId,
        defined: &mut EntitySet<CompositeId>,
        out: &mut String,
    ) {
        let composite = &self.unit.composites[id];
        if !defined.insert(id) {
            return;
        }
        let (heading, names) = self.names_in(id).clone();
        let mut body = String::new();
        let mut implied_alignment = 1;
        for (index, (member, name)) in composite.members.iter().zip(names).enumerate() {
            let mut needed = Vec::new();
            self.find_needed_composites(member.ty, true, &mut needed);
            needed
                .into_iter()
                .for_each(|inner| self.define_composite(inner, defined, out));
            implied_alignment = implied_alignment.max(match member.placement {
                MemberPlacement::Whole { alignment } => alignment,
                MemberPlacement::Bits { .. } if !name.is_empty() => self.unit.alignment(member.ty),
                _ => 1,
            });
            let may_be_flexible = composite.kind == CompositeKind::Struct
                && index > 0
                && index + 1 == composite.members.len();
            body += &format!("    {};\n", self.member(member, name, may_be_flexible));
        }
        let attributes = attribute_list(aligned(composite.alignment, implied_alignment));
        *out += &format!("\n{heading} {{\n{body}}}{attributes};\n");
    }

    /// Members and the elements of any array must be complete.
    fn find_needed_composites(&self, ty: TypeId, by_value: bool, needed: &mut Vec<CompositeId>) {
        match &self.unit.types[ty] {
            Type::Composite(composite) if by_value => needed.push(*composite),
            Type::Array(element, _) => self.find_needed_composites(*element, true, needed),
            Type::Pointer(target) => self.find_needed_composites(*target, false, needed),
            Type::Function(signature) => {
                for &part in signature.parameters.iter().chain([&signature.result]) {
                    self.find_needed_composites(part, false, needed);
                }
            }
            _ => {}
        }
    }

    fn member(&mut self, member: &Member, name: String, may_be_flexible: bool) -> String {
        let text = match self.unit.types[member.ty] {
            Type::Array(element, 0) if may_be_flexible => self.declarator(element, "", name + "[]"),
            _ => self.declarator(member.ty, "", name),
        };
        let natural = self.unit.alignment(member.ty);
        let packed = || String::from("packed");
        match member.placement {
            MemberPlacement::Whole { alignment } if alignment < natural => {
                text + &attribute_list([packed()].into_iter().chain(aligned(alignment, 1)))
            }
            MemberPlacement::Whole { alignment } => {
                text + &attribute_list(aligned(alignment, natural))
            }
            MemberPlacement::Bits { width } => format!("{text} : {width}"),
            MemberPlacement::PackedBits { width } => {
                format!("{text} : {width}{}", attribute_list([packed()]))
            }
        }
    }
}
