//! A built structure in memory, and the lookup of structures by address.

use std::mem::offset_of;

use lanes::Memory;

use crate::instance::InstanceRecord;
use crate::layout::{FORMAT_VERSION, Header, Kind, Leaf, MAGIC, Offsets, ROW_BYTES, WIDTH};
use crate::{Aabb, Error, Instance, Problem};

/// A structure whose header has been checked. The default has no primitives.
#[derive(Clone, Copy, Default)]
pub struct Structure {
    pub(crate) address: u64,
    /// Exactly its bytes.
    pub(crate) memory: Memory,
    pub(crate) kind: Kind,
    pub(crate) header: Header,
    pub(crate) offsets: Offsets,
}

impl Structure {
    /// The bytes at the start of a structure, which every use reads and every build writes.
    pub const HEADER_BYTES: usize = size_of::<Header>();

    /// The structure at the start of `memory`. `address` names it in errors.
    pub fn open(memory: Memory, address: u64) -> Result<Self, Error> {
        let error = |problem| Error::new(address, problem);
        let header: Header = memory.load(0).ok_or(error(Problem::NoMemory))?;
        if (header.magic, header.version) != (MAGIC, FORMAT_VERSION) {
            return Err(error(Problem::NotBuilt));
        }
        let kind = *Kind::ALL.get(header.kind as usize).ok_or(error(Problem::Damaged))?;
        let offsets = Offsets::new(kind, header.nodes, header.primitives, header.instances);
        if offsets.end > memory.len() {
            return Err(error(Problem::Damaged));
        }
        Ok(Self { address, memory: memory.window(0, offsets.end), kind, header, offsets })
    }

    /// Its bytes, without the room that its build did not need.
    pub fn memory(&self) -> Memory {
        self.memory
    }

    pub fn kind(&self) -> Kind {
        self.kind
    }

    pub fn bounds(&self) -> Aabb {
        self.header.bounds
    }

    pub fn instance_count(&self) -> u32 {
        self.header.instances
    }

    /// The eight bytes with the address of each instance's structure.
    pub fn instance_addresses(&self) -> impl Iterator<Item = Memory> {
        let offset = offset_of!(InstanceRecord, instance) + offset_of!(Instance, structure);
        (0..self.header.instances).map(move |index| self.instance_memory(index).window(offset, size_of::<u64>()))
    }

    /// Empty if there is no such instance.
    #[inline]
    pub(crate) fn instance_memory(&self, index: u32) -> Memory {
        let size = size_of::<InstanceRecord>();
        self.memory.window(self.offsets.instances + index as usize * size, size)
    }

    /// `None` if the structure has no such primitives.
    #[inline(always)]
    pub(crate) fn leaf(&self, first: u32, count: u8) -> Option<Leaf> {
        let (first, count, size) = (first as usize, usize::from(count), self.kind.primitive_bytes());
        let memory = self.memory.window(self.offsets.leaves + first * size, count * size + ROW_BYTES);
        (count <= WIDTH && first + count <= self.header.primitives as usize).then_some(Leaf { memory, count })
    }

    pub(crate) fn error(&self, problem: Problem) -> Error {
        Error::new(self.address, problem)
    }
}

/// Finds structures by address, and remembers some. None of them may be rebuilt while this lives.
pub struct Structures<'a> {
    find: &'a dyn Fn(u64) -> Option<Memory>,
    cache: [Option<Structure>; 8],
}

impl<'a> Structures<'a> {
    /// `find` gives the memory from an address on.
    pub fn new(find: &'a dyn Fn(u64) -> Option<Memory>) -> Self {
        Self { find, cache: [None; 8] }
    }

    #[inline]
    pub(crate) fn get(&mut self, address: u64, is_top_level: bool) -> Result<&Structure, Error> {
        // The top level keeps the first entry. Addresses are aligned, so they are hashed for the others.
        let hash = (address.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize;
        let entry = &mut self.cache[if is_top_level { 0 } else { 1 + hash % 7 }];
        entry.take_if(|known| known.address != address);
        match entry {
            Some(known) => Ok(known),
            None => {
                let structure = Structure::open((self.find)(address).unwrap_or_default(), address)?;
                match (is_top_level, structure.kind == Kind::Instances) {
                    (true, false) => Err(structure.error(Problem::NotTopLevel)),
                    (false, true) => Err(structure.error(Problem::NotBottomLevel)),
                    _ => Ok(entry.insert(structure)),
                }
            }
        }
    }
}
