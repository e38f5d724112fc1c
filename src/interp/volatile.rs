//! Volatile accesses. A piece of one whose first byte is watched is an event. See `Volatile.v`.

use super::machine::Machine;
use super::memory::Intent;
use super::value::{BlockId, Format, Scalar, Value};
use super::{Step, cannot_run};
use std::ops::Range;

/// A `double` moves at once; anything else in pieces of at most a word, from the lowest address up.
fn pieces(offset: usize, format: Format) -> impl Iterator<Item = Range<usize>> {
    let sizes: &[usize] = match format.size {
        _ if format.ty == Scalar::DOUBLE => &[8],
        1 => &[1],
        2 => &[2],
        3 => &[2, 1],
        4 => &[4],
        5 => &[4, 1],
        6 => &[4, 2],
        7 => &[4, 2, 1],
        _ => &[4, 4],
    };
    sizes.iter().scan(offset, |start, size| {
        *start += size;
        Some(*start - size..*start)
    })
}

impl Machine<'_> {
    pub fn volatile_load(&mut self, address: Value, format: Format) -> Step<Value> {
        let (size, intent) = (format.size.into(), Intent::VolatileRead);
        let (id, offset) = self
            .memory
            .locate(address, size, format.alignment, intent)?;
        self.observe(intent, id, offset, format)?;
        Ok(self.memory.load_at(id, offset, format))
    }

    pub fn volatile_store(&mut self, address: Value, format: Format, value: Value) -> Step {
        let (size, intent) = (format.size.into(), Intent::VolatileWrite);
        let (id, offset) = self
            .memory
            .locate(address, size, format.alignment, intent)?;
        if format.field.is_some() {
            self.observe(Intent::VolatileRead, id, offset, format)?;
        }
        self.memory.store_at(id, offset, format, value)?;
        self.observe(intent, id, offset, format)
    }

    /// Tells the world of an access. A replayed one decides what a read finds.
    fn observe(&mut self, intent: Intent, id: BlockId, offset: usize, format: Format) -> Step {
        if !self.world.is_traced() {
            return Ok(());
        }
        for piece in pieces(offset, format) {
            let (block, width) = (self.memory.block(id), 8 * piece.len() as u8);
            if !block.is_watched(piece.start, 1) {
                continue;
            }
            let name = self.memory.block_name(id);
            let subject = format!("bytes {} to {} of {name}", piece.start, piece.end - 1);
            let number = block.bits(piece.clone(), 0, width);
            let shown = number.map_or(Vec::new(), |number| number.to_string().into());
            if intent == Intent::VolatileWrite {
                _ = (self.world).ask("volatile-write", &subject, &shown, |_| Ok(Vec::new()))?;
                continue;
            }
            let answer = self
                .world
                .ask("volatile-read", &subject, &[], |_| Ok(shown))?;
            let answer = String::from_utf8_lossy(&answer.unwrap_or_default()).into_owned();
            match answer.parse::<i128>().map(|number| Some(number as u64)) {
                Ok(number) => self.memory.block_mut(id).set_bits(piece, 0, width, number),
                Err(_) if answer.is_empty() => {}
                Err(_) => {
                    return cannot_run(format!("the replayed answer {answer:?} is no number"));
                }
            }
        }
        Ok(())
    }
}
