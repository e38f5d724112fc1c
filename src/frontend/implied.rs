//! The attributes that options give to a file's own symbols.

use super::Options;
use super::typed::{Definition, Program};
use crate::clight::Inlining;

pub fn add_attributes(program: &mut Program, options: &Options) {
    // A name with a dot is a builtin's, or that of something in a block.
    for symbol in program.values_mut().filter(|each| !each.name.contains('.')) {
        let is_kept = match symbol.definition {
            Definition::Function(_) => {
                let inlining = &mut symbol.properties.inlining;
                let is_inline = *inlining == Some(Inlining::Suggested);
                if options.no_inlining && *inlining != Some(Inlining::Always) {
                    *inlining = Some(Inlining::Never);
                }
                options.keeps_inline_functions && is_inline
            }
            Definition::Tentative | Definition::Object(_) => {
                options.keeps_variables
                    || options.keeps_constants && symbol.ty.deep_qualifiers().constant
            }
            Definition::Absent | Definition::Refused(_) => false,
        };
        symbol.properties.used |= is_kept && symbol.is_internal;
    }
}
