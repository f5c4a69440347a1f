//! The bytes of a structure: a header, the nodes, the leaves, and for a top-level structure the instances.
//!
//! Only instances hold addresses, so a copy of the bytes is a copy of the structure. Applications store these bytes:
//! a change to them needs a new [`FORMAT_VERSION`].

use bytemuck::{Pod, Zeroable};
use lanes::Memory;

use crate::Aabb;
use crate::instance::InstanceRecord;

pub const FORMAT_VERSION: u32 = 1;
pub const MAX_GEOMETRIES: u64 = 1 << 24;
pub const MAX_PRIMITIVES: u64 = 1 << 29;

/// The most children of a node, and the most primitives of a leaf.
pub(crate) const WIDTH: usize = 8;
pub(crate) const MAGIC: [u8; 4] = *b"FBVH";
/// The bytes of one value for each child of a node.
pub(crate) const ROW_BYTES: usize = WIDTH * size_of::<f32>();

/// What the primitives of a structure are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Triangles,
    Aabbs,
    Instances,
}

impl Kind {
    pub(crate) const ALL: [Self; 3] = [Self::Triangles, Self::Aabbs, Self::Instances];

    /// The coordinates of one primitive: three vertices, or two corners.
    #[inline(always)]
    pub(crate) fn coordinates(self) -> usize {
        if self == Self::Triangles { 9 } else { 6 }
    }

    #[inline(always)]
    pub(crate) fn primitive_bytes(self) -> usize {
        self.coordinates() * size_of::<f32>() + size_of::<PrimitiveId>()
    }
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Header {
    pub magic: [u8; 4],
    pub version: u32,
    /// An index into [`Kind::ALL`].
    pub kind: u32,
    pub nodes: u32,
    /// The active ones, which are in leaves.
    pub primitives: u32,
    /// Active or not.
    pub instances: u32,
    pub bounds: Aabb,
    pub padding: [u32; 4],
}

/// Where the parts of a structure start and end, in bytes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Offsets {
    pub leaves: usize,
    pub instances: usize,
    pub end: usize,
}

impl Offsets {
    pub const NODES: usize = size_of::<Header>();

    pub fn new(kind: Kind, nodes: u32, primitives: u32, instances: u32) -> Self {
        let leaves = Self::NODES + nodes as usize * size_of::<Node>();
        // A row is loaded whole, even from a short leaf at the end.
        let first_instance = (leaves + primitives as usize * kind.primitive_bytes() + ROW_BYTES).next_multiple_of(16);
        let end = first_instance + instances as usize * size_of::<InstanceRecord>();
        Self { leaves, instances: first_instance, end }
    }
}

/// The most bytes that a structure of so many primitives takes.
///
/// A node has eight children unless all of them are leaves, and then it has over eight primitives or is the root. By
/// induction, `n` primitives have at most `n / 7 + 1` nodes.
pub fn max_size(kind: Kind, primitives: u64) -> u64 {
    let count = primitives.min(u32::MAX.into()) as u32;
    Offsets::new(kind, count / 7 + 1, count, if kind == Kind::Instances { count } else { 0 }).end as u64
}

/// An inner node, in four cache lines. The root is the first, and children follow their parents.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Node {
    /// The children's lower x, y and z, then their upper x, y and z.
    pub planes: [[f32; WIDTH]; 6],
    /// For a leaf, its first primitive. For a node, how many nodes after this one it comes.
    pub links: [u32; WIDTH],
    /// The primitives of each leaf. Zero for a node.
    pub counts: [u8; WIDTH],
    pub children: u32,
    pub padding: [u32; 5],
}

impl Node {
    pub fn set_child_bounds(&mut self, child: usize, bounds: Aabb) {
        let coordinates: [f32; 6] = bytemuck::cast(bounds);
        self.planes.iter_mut().zip(coordinates).for_each(|(row, coordinate)| row[child] = coordinate);
    }

    pub fn bounds(&self) -> Aabb {
        let of_child = |child: usize| bytemuck::cast(self.planes.map(|row| row[child]));
        self.child_indices().map(of_child).fold(Aabb::EMPTY, Aabb::union)
    }

    pub fn child_indices(&self) -> std::ops::Range<usize> {
        0..WIDTH.min(self.children as usize)
    }
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PrimitiveId {
    /// The geometry's index, with [`Self::OPAQUE`].
    pub geometry_and_flag: u32,
    pub index: u32,
}

impl PrimitiveId {
    pub const OPAQUE: u32 = 1 << 31;

    pub fn geometry(self) -> u32 {
        self.geometry_and_flag & !Self::OPAQUE
    }

    pub fn is_opaque(self) -> bool {
        self.geometry_and_flag & Self::OPAQUE != 0
    }
}

/// The primitives of a leaf: a row of `count` values for each coordinate, then their ids. Nothing is padded, so the
/// leaves take the same room however full they are.
#[derive(Clone, Copy)]
pub(crate) struct Leaf {
    pub memory: Memory,
    pub count: usize,
}

impl Leaf {
    #[inline(always)]
    pub fn row_offset(self, coordinate: usize) -> usize {
        coordinate * self.count * size_of::<f32>()
    }

    #[inline(always)]
    pub fn id(self, kind: Kind, slot: usize) -> PrimitiveId {
        self.memory.load(self.row_offset(kind.coordinates()) + slot * size_of::<PrimitiveId>()).unwrap_or_default()
    }
}
