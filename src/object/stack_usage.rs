//! The text of the `.su` file that `-fstack-usage` asks for.

use super::module::Module;
use crate::ppc::Unwind;

impl Module<'_> {
    /// Every frame is `static`: Vouch has neither `alloca` nor arrays of variable length.
    pub fn stack_usage(&self) -> String {
        let mut text = String::new();
        for (global, _, function) in self.placed_functions() {
            let sizes = function.unwinding.iter().map(|(_, change)| match change {
                Unwind::FrameSize(size) => *size,
                _ => 0,
            });
            let (at, name, size) = (global.position, &global.name, sizes.max().unwrap_or(0));
            let file = self.unit.files[at.file].replace(char::is_control, "?");
            text += &format!("{file}:{}:{}:{name}\t{size}\tstatic\n", at.line, at.column);
        }
        text
    }
}
