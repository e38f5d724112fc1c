//! Clight's memory: separate blocks of bytes, none of which has an address. See `Memory.v`.

mod access;
mod block;
mod strings;

pub use access::Intent;
pub use block::{Shape, Storage};

use super::value::{BlockId, Class, Name, Scalar, Value, View};
use super::{Step, cannot_run, wrong};
use block::{Block, Cell};
use rustix::process::{Resource, getrlimit};
use strings::LongString;

/// In bytes, for all live blocks together.
const CAPACITY: u64 = 1 << 30;
/// What a block costs beside its bytes.
const BLOCK_OVERHEAD: u64 = 64;
/// With shadows and stacks, the interpreter needs up to this many times its capacity.
const EXPANSION: u64 = 16;
/// How many dead blocks and raw values gather, at the least, before any is recycled.
const LEAST_GARBAGE: usize = 1024;

/// The least significant first.
type Cells = [Cell; 8];

pub struct Memory {
    /// The first is never live.
    blocks: Vec<Block>,
    /// Blocks that are dead, but to which something may still point.
    dead: Vec<BlockId>,
    spare_blocks: Vec<BlockId>,
    raws: Vec<Cells>,
    spare_raws: Vec<usize>,
    /// How much more garbage may be made before the next collection.
    patience: usize,
    used: u64,
    pub capacity: u64,
    names: Vec<String>,
    /// For copies within one block.
    buffer: Block,
    /// The last that `start_of_string` has met.
    long_string: Option<LongString>,
}

impl Memory {
    pub const CONVERTED_POINTER: Name = Name(1);
    pub const WRONG_RESULT: Name = Name(2);

    pub fn new() -> Memory {
        let address_space = getrlimit(Resource::As).current.unwrap_or(u64::MAX);
        Memory {
            blocks: vec![Block::default()],
            dead: Vec::new(),
            spare_blocks: Vec::new(),
            raws: Vec::new(),
            spare_raws: Vec::new(),
            patience: LEAST_GARBAGE,
            used: 0,
            capacity: CAPACITY.min(address_space / EXPANSION),
            names: [
                "",
                "a pointer cast to floating point",
                "a call at the wrong result type",
            ]
            .map(String::from)
            .into(),
            buffer: Block::default(),
            long_string: None,
        }
    }

    pub fn block(&self, id: BlockId) -> &Block {
        &self.blocks[id as usize]
    }

    pub fn block_mut(&mut self, id: BlockId) -> &mut Block {
        &mut self.blocks[id as usize]
    }

    pub fn add_name(&mut self, text: impl Into<String>) -> Name {
        self.names.push(text.into());
        Name(self.names.len() as u32 - 1)
    }

    pub fn name(&self, name: Name) -> &str {
        &self.names[name.0 as usize]
    }

    pub fn block_name(&self, id: BlockId) -> &str {
        self.name(self.block(id).shape.name)
    }

    /// Gives the address of a new block.
    pub fn allocate(&mut self, shape: Shape, is_zeroed: bool) -> Step<Value> {
        self.used += u64::from(shape.size) + BLOCK_OVERHEAD;
        if self.used > self.capacity {
            return cannot_run(format!(
                "{}, of {} bytes, does not fit in what is left of the interpreter's {} MiB",
                self.name(shape.name),
                shape.size,
                self.capacity >> 20
            ));
        }
        let id = self.spare_blocks.pop().unwrap_or_else(|| {
            self.blocks.push(Block::default());
            self.blocks.len() as BlockId - 1
        });
        self.block_mut(id).begin(shape, is_zeroed);
        Ok(Value::pointer(id, 0))
    }

    /// A static object of the library's, with these contents.
    pub fn make(&mut self, name: &str, bytes: &[u8]) -> Step<Value> {
        let shape = Shape {
            name: self.add_name(name),
            size: bytes.len() as u32,
            alignment: 4,
            storage: Storage::Static,
        };
        let address = self.allocate(shape, true)?;
        self.write(address, bytes).map(|()| address)
    }

    pub fn make_string(&mut self, name: &str, text: &[u8]) -> Step<Value> {
        self.make(name, &[text, &[0]].concat())
    }

    /// A static array of pointers.
    pub fn make_table(&mut self, name: &str, pointers: &[Value]) -> Step<Value> {
        let table = self.make(name, &vec![0; 4 * pointers.len()])?;
        for (index, &pointer) in (0..).zip(pointers) {
            self.store(table.offset_by(4 * index), Scalar::WORD.into(), pointer)?;
        }
        Ok(table)
    }

    pub fn free(&mut self, id: BlockId) {
        self.used -= u64::from(self.block(id).shape.size) + BLOCK_OVERHEAD;
        self.block_mut(id).end();
        self.long_string.take_if(|string| string.0 == id);
        self.dead.push(id);
        self.patience = self.patience.saturating_sub(1);
    }

    fn add_raw(&mut self, cells: Cells) -> Value {
        let index = self.spare_raws.pop().unwrap_or(self.raws.len());
        match self.raws.get_mut(index) {
            Some(spare) => *spare = cells,
            None => self.raws.push(cells),
        }
        self.patience = self.patience.saturating_sub(1);
        Value::raw(index)
    }

    pub fn wants_collection(&self) -> bool {
        self.patience == 0
    }

    /// The semantics never uses a block twice. Nobody can tell if a dead block that nothing points
    /// to is used again, and that bounds the cost of a long run. `roots` must be every value that
    /// is kept outside the memory.
    pub fn collect(&mut self, roots: impl Iterator<Item = Value>) {
        let mut is_block_seen = vec![false; self.blocks.len()];
        let mut is_raw_seen = vec![false; self.raws.len()];
        let mut work = self.blocks.len() + self.raws.len();
        let stored = self.blocks.iter().flat_map(Block::pointers);
        roots.chain(stored).for_each(|value| {
            work += 1;
            match value.view() {
                View::Pointer(id, _) => is_block_seen[id as usize] = true,
                View::Raw(index) => {
                    is_raw_seen[index] = true;
                    for pointer in self.raws[index].iter().filter_map(Cell::pointer) {
                        is_block_seen[pointer.tag as usize] = true;
                    }
                }
                _ => {}
            }
        });
        let unseen = (self.dead).extract_if(.., |id| !is_block_seen[*id as usize]);
        self.spare_blocks.extend(unseen);
        self.spare_raws = (0..self.raws.len())
            .filter(|&at| !is_raw_seen[at])
            .collect();
        self.patience = LEAST_GARBAGE + work / 16;
    }

    /// For a message.
    pub fn describe(&self, value: Value, ty: Scalar) -> String {
        match value.view() {
            View::Number(bits) if ty == Scalar::SINGLE => format!("{:?}", ty.real(bits) as f32),
            View::Number(bits) if ty.class == Class::Float => format!("{:?}", ty.real(bits)),
            View::Number(bits) => ty.exact(bits).to_string(),
            View::Pointer(block, 0) => format!("a pointer to {}", self.block_name(block)),
            View::Pointer(block, offset) => {
                let (offset, name) = (offset as i32, self.block_name(block));
                format!("a pointer to byte {offset} of {name}")
            }
            View::Undefined(Name(0)) => "an uninitialised value".into(),
            View::Undefined(origin) => format!("an uninitialised value from {}", self.name(origin)),
            View::Raw(index) => match self.raws[index].iter().find_map(Cell::pointer) {
                Some(pointer) => format!("bytes of {}", self.describe(pointer, ty)),
                None => "a partly uninitialised value".into(),
            },
        }
    }

    /// The kind of going wrong, for an operation that cannot take this value as a number.
    pub fn objection(&self, value: Value) -> &'static str {
        match value.view() {
            View::Undefined(_) => "uninitialised value",
            View::Raw(index) if self.raws[index].iter().all(|cell| cell.pointer().is_none()) => {
                "uninitialised value"
            }
            _ => "pointer used as a number",
        }
    }

    #[cold]
    pub fn misuse<T>(&self, value: Value, usage: &str) -> Step<T> {
        let (kind, what) = (self.objection(value), self.describe(value, Scalar::WORD));
        wrong(format!("{kind}: {usage} {what}"))
    }

    /// `usage` starts the sentence that says why it is needed.
    #[inline]
    pub fn number(&self, value: Value, usage: &str) -> Step<u64> {
        match value.is_number() {
            true => Ok(value.bits),
            false => self.misuse(value, usage),
        }
    }
}
