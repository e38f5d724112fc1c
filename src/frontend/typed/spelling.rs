//! Types as messages show them.

use super::{CType, FunctionType, Integer, Kind, Precision, Rank};
use std::fmt;

impl CType {
    /// Writes the type as C does, around a declarator. Deep parameters are left out.
    fn spell(&self, declarator: String, detail: u32) -> String {
        let words = [
            ("const ", self.qualifiers.constant),
            ("volatile ", self.qualifiers.volatile),
        ];
        let qualifiers: String = words
            .iter()
            .filter(|word| word.1)
            .map(|word| word.0)
            .collect();
        let bracketed = |declarator: String| match declarator.starts_with('*') {
            true => format!("({})", declarator.trim_end()),
            false => declarator,
        };
        let tagged = |keyword, tag: &str| match tag {
            "" => format!("{keyword} <anonymous>"),
            _ => format!("{keyword} {tag}"),
        };
        let base = match &self.kind {
            Kind::Pointer(target) => {
                return target.spell(format!("*{qualifiers}{declarator}"), detail);
            }
            Kind::Array(element, length) => {
                let length = length.map_or(String::new(), |length| length.to_string());
                return element.spell(format!("{}[{length}]", bracketed(declarator)), detail);
            }
            Kind::Function(function) => {
                let parameters = function.spell_parameters(detail);
                let declarator = format!("{}({parameters})", bracketed(declarator));
                return function.result.spell(declarator, detail);
            }
            Kind::Void => "void".into(),
            Kind::Integer(integer) => integer.to_string(),
            Kind::Float(Precision::Float) => "float".into(),
            Kind::Float(Precision::Double) => "double".into(),
            Kind::Float(Precision::LongDouble) => "long double".into(),
            Kind::Enum(enumeration) => tagged("enum", &enumeration.tag),
            Kind::Record(record) if self.is_union() => tagged("union", &record.tag),
            Kind::Record(record) => tagged("struct", &record.tag),
        };
        format!("{qualifiers}{base} {declarator}").trim_end().into()
    }
}

impl FunctionType {
    fn spell_parameters(&self, detail: u32) -> String {
        match self.parameters.as_deref() {
            None => String::new(),
            Some([]) => "void".into(),
            Some(parameters) if detail == 0 || parameters.len() > 16 => "...".into(),
            Some(parameters) => {
                let spelled = parameters
                    .iter()
                    .map(|each| each.spell(String::new(), detail - 1));
                let ellipsis = self.variadic.then(|| "...".into());
                spelled.chain(ellipsis).collect::<Vec<_>>().join(", ")
            }
        }
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let name = match self.rank {
            Rank::Bool => return write!(out, "_Bool"),
            Rank::PlainChar => return write!(out, "char"),
            Rank::Char if self.signed => "signed char",
            Rank::Char => "char",
            Rank::Short => "short",
            Rank::Int => "int",
            Rank::Long => "long",
            Rank::LongLong => "long long",
        };
        write!(out, "{}{name}", if self.signed { "" } else { "unsigned " })
    }
}

impl fmt::Display for CType {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "'{}'", self.spell(String::new(), 2))
    }
}
