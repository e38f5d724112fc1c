//! The switches `-fNAME` and `-fno-NAME` that bear on an object.

use super::Options;

/// Each of gcc's three reasons for an unwind table has its own switch.
#[derive(Clone, Copy, Default)]
pub struct Unwinding {
    not_asynchronous: bool,
    at_calls: bool,
    for_exceptions: bool,
}

impl Unwinding {
    pub const NONE: Unwinding = Unwinding {
        not_asynchronous: true,
        at_calls: false,
        for_exceptions: false,
    };

    pub fn has_table(self) -> bool {
        !self.not_asynchronous || self.at_calls || self.for_exceptions
    }
}

/// The name in `-fNAME` or `-fno-NAME`, and whether it is the former.
pub fn feature(text: &str) -> Option<(&str, bool)> {
    let feature = text.strip_prefix("-f")?;
    Some((feature.strip_prefix("no-")).map_or((feature, true), |name| (name, false)))
}

/// Says whether the option is one of them.
pub fn set_feature(options: &mut Options, text: &str) -> bool {
    let (language, placement) = (&mut options.language, &mut options.placement);
    let (name, on) = feature(text).unwrap_or_default();
    match name {
        "function-sections" => placement.function_sections = on,
        "data-sections" => placement.data_sections = on,
        "toplevel-reorder" => (placement.keeps_order, language.keeps_variables) = (!on, !on),
        "zero-initialized-in-bss" => language.stores_zeros = !on,
        "keep-inline-functions" => language.keeps_inline_functions = on,
        "keep-static-consts" => language.keeps_constants = on,
        "inline" => language.no_inlining = !on,
        "optimize-sibling-calls" => options.no_sibling_calls = !on,
        "asynchronous-unwind-tables" => options.unwinding.not_asynchronous = !on,
        "unwind-tables" => options.unwinding.at_calls = on,
        "exceptions" => options.unwinding.for_exceptions = on,
        _ => return false,
    }
    true
}
