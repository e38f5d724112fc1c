//! `malloc` and its kin. Each allocation is a block of its own.

use super::{Call, Function, give};
use crate::interp::memory::{Shape, Storage};
use crate::interp::value::{BlockId, Name, Scalar, Typed, Value, View};
use crate::interp::{Step, wrong};
use rustix::io::Errno;

const ALIGNMENT: u32 = 16;

pub fn function(name: &str) -> Option<Function> {
    Some(match name {
        "malloc" => |call| {
            call.word()
                .and_then(|size| give(call.allocate(size.into(), 1, false)?))
        },
        "calloc" => |call| {
            let size = u64::from(call.word()?) * u64::from(call.word()?);
            give(call.allocate(size, 1, true)?)
        },
        "aligned_alloc" | "memalign" => |call| match (call.word()?, call.word()?) {
            (alignment, _) if !alignment.is_power_of_two() => call.fail(Errno::INVAL, Value::NULL),
            (alignment, size) => give(call.allocate(size.into(), alignment, false)?),
        },
        "posix_memalign" => allocate_through,
        "realloc" => reallocate,
        "free" => |call| call.pointer().and_then(|pointer| give(call.free(pointer)?)),
        "strdup" => |call| call.text().and_then(|text| duplicate(call, &text)),
        "strndup" => |call| {
            let (address, limit) = (call.pointer()?, call.word()?);
            let text = call.memory.string(address, limit)?.to_vec();
            duplicate(call, &text)
        },
        _ => return None,
    })
}

impl Call<'_, '_> {
    fn allocation_name(&mut self) -> Name {
        let machine = &mut *self.machine;
        let Some(frame) = machine.frames.last() else {
            return machine.memory.add_name("an allocation");
        };
        let key = (frame.code.unit, frame.position());
        if let Some(&known) = machine.library.allocation_names.get(&key) {
            return known;
        }
        let name = format!("the allocation at {}", machine.place_of(frame));
        let name = machine.memory.add_name(name);
        machine.library.allocation_names.insert(key, name);
        name
    }

    /// Only a request that no 32-bit machine could meet gives null.
    pub(super) fn allocate(&mut self, size: u64, alignment: u32, is_zeroed: bool) -> Step<Value> {
        if size > i32::MAX as u64 {
            return Ok(self.fail(Errno::NOMEM, Value::NULL)?.value);
        }
        let shape = Shape {
            name: self.allocation_name(),
            size: size as u32,
            alignment: alignment.max(ALIGNMENT),
            storage: Storage::Allocated,
        };
        self.memory.allocate(shape, is_zeroed)
    }

    /// The block and size of something that may be freed.
    fn allocation(&self, pointer: Value) -> Step<(BlockId, u32)> {
        let what = || self.memory.describe(pointer, Scalar::WORD);
        match pointer.view() {
            View::Pointer(id, 0) => match self.memory.block(id) {
                block if block.shape.storage != Storage::Allocated => {}
                block if block.is_live => return Ok((id, block.shape.size)),
                _ => {
                    return wrong(format!(
                        "double free: {} is freed already",
                        self.memory.block_name(id)
                    ));
                }
            },
            View::Undefined(_) | View::Raw(_) => {
                return self.memory.misuse(pointer, "an argument is");
            }
            _ => {}
        }
        wrong(format!(
            "bad free: {} is not the start of an allocation",
            what()
        ))
    }

    pub(super) fn free(&mut self, pointer: Value) -> Step {
        if pointer != Value::NULL {
            let (id, _) = self.allocation(pointer)?;
            self.memory.free(id);
        }
        Ok(())
    }
}

fn allocate_through(call: &mut Call) -> Step<Typed> {
    let (result, alignment, size) = (call.pointer()?, call.word()?, call.word()?);
    if !alignment.is_power_of_two() || alignment < 4 {
        return give(Errno::INVAL.raw_os_error());
    }
    match call.allocate(size.into(), alignment, false)? {
        Value::NULL => give(Errno::NOMEM.raw_os_error()),
        address => (call.memory.store(result, Scalar::WORD.into(), address)).and(give(0)),
    }
}

/// It always moves the block. As in glibc, a size of zero frees it.
fn reallocate(call: &mut Call) -> Step<Typed> {
    let (old, size) = (call.pointer()?, call.word()?);
    if old == Value::NULL {
        return give(call.allocate(size.into(), 1, false)?);
    }
    let kept = call.allocation(old)?.1.min(size);
    if size == 0 {
        return call.free(old).and(give(Value::NULL));
    }
    let new = call.allocate(size.into(), 1, false)?;
    if new != Value::NULL {
        call.memory.copy(new, old, kept, false)?;
        call.free(old)?;
    }
    give(new)
}

fn duplicate(call: &mut Call, text: &[u8]) -> Step<Typed> {
    let copy = call.allocate(text.len() as u64 + 1, 1, true)?;
    call.memory.write(copy, text).and(give(copy))
}
