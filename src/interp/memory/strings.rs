//! Runs of bytes and strings, as the library reads them.

use super::{Intent, Memory};
use crate::interp::Step;
use crate::interp::value::{BlockId, Scalar, Value};
use std::ops::RangeInclusive;

/// A shorter string is cheap to check again.
const LONG_STRING: usize = 256;

/// The offsets of a string that has been checked, with its terminator.
pub struct LongString(pub BlockId, RangeInclusive<u32>);

impl Memory {
    /// Reads at most `limit` bytes, and none from the first that `is_last` picks on.
    pub fn scan(
        &mut self,
        address: Value,
        limit: u32,
        is_last: impl Fn(u8) -> bool,
    ) -> Step<&[u8]> {
        if limit == 0 {
            return Ok(&[]);
        }
        let (id, offset) = self.locate(address, 1, 1, Intent::Read)?;
        let length = self.block(id).span(offset, limit as usize, is_last);
        self.locate(address, length as u32, 1, Intent::Read)?;
        if length < limit as usize {
            let last = self.load(address.offset_by(length as u32), Scalar::BYTE.into())?;
            self.number(last, "a byte is read as")?;
        }
        Ok(&self.block(id).bytes()[offset..][..length])
    }

    pub fn read(&mut self, address: Value, count: u32) -> Step<&[u8]> {
        self.scan(address, count, |_| false)
    }

    /// Without its terminator, and no longer than the limit.
    pub fn string(&mut self, address: Value, limit: u32) -> Step<&[u8]> {
        self.scan(address, limit, |byte| byte == 0)
    }

    /// The start of a string, up to the byte that `is_last` picks. The rest must be a string too,
    /// but that is not checked again for each step of a walk along a long text.
    pub fn start_of_string(&mut self, address: Value, is_last: impl Fn(u8) -> bool) -> Step<&[u8]> {
        if !self.is_in_long_string(address) {
            let length = self.string(address, u32::MAX)?.len();
            if length >= LONG_STRING {
                let start = address.bits as u32;
                self.long_string = Some(LongString(address.tag, start..=start + length as u32));
            }
        }
        self.scan(address, u32::MAX, |byte| byte == 0 || is_last(byte))
    }

    fn is_in_long_string(&self, address: Value) -> bool {
        self.long_string
            .as_ref()
            .is_some_and(|LongString(block, offsets)| {
                let end = self.try_load(
                    Value::pointer(*block, 0),
                    *offsets.end(),
                    Scalar::BYTE.into(),
                );
                address.tag == *block
                    && offsets.contains(&(address.bits as u32))
                    && end == Some(Value::NULL)
            })
    }
}
