//! Follows one ray through a top-level structure and its instances, depth first and nearest child first.
//!
//! Opaque triangles are committed on the way. Any other hit is a *candidate*: the traversal stops there, and its
//! caller may confirm it before going on. That is the model of SPIR-V's ray queries, and pipelines are built on it.

use std::mem::offset_of;

use lanes::prelude::*;

use crate::instance::InstanceRecord;
use crate::layout::{Leaf, Node, Offsets, ROW_BYTES, WIDTH};
use crate::ray::is_finite;
use crate::slabs::Slabs;
use crate::{Error, InstanceFlags, Kind, Point, Problem, Ray, RayFlags, Shear, Structure, Structures};

/// An intersection with a triangle, or with a box or what a shader found in it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Hit {
    /// For a box, the ray's present `t_max`, until [`Traversal::propose`] sets it.
    pub t: f32,
    pub is_triangle: bool,
    pub is_opaque: bool,
    /// [`Hit::FRONT_FACE`], [`Hit::BACK_FACE`], or what was proposed.
    pub kind: u32,
    pub instance: u32,
    pub geometry: u32,
    pub primitive: u32,
    pub barycentrics: [f32; 2],
    /// In object space.
    pub vertices: [Point; 3],
}

impl Hit {
    pub const FRONT_FACE: u32 = 0xfe;
    pub const BACK_FACE: u32 = 0xff;
}

/// A node or a leaf that is still to be visited.
#[derive(Clone, Copy)]
struct StackEntry {
    /// Where the ray enters it.
    t: f32,
    /// The index of the node, or of the leaf's first primitive.
    index: u32,
    /// The leaf's primitives. Zero for a node.
    count: u8,
    /// A bit for each of them that has not been visited.
    unvisited: u8,
}

/// The ray within one structure.
#[derive(Clone, Default)]
struct Level {
    structure: Structure,
    slabs: Slabs,
    /// In a tree each node is visited at most once, so running out shows that the links form none.
    visits_left: u32,
    /// The stack's entries below this belong to the level above.
    stack_base: usize,
}

/// The state of one ray. The default has ended, and hit nothing. Reuse it, as it keeps its stack's memory.
#[derive(Clone, Default)]
pub struct Traversal {
    ray: Ray,
    /// The distance of the committed hit, or else the ray's own.
    t_max: f32,
    stack: Vec<StackEntry>,
    top: Level,
    /// The next four describe the instance that the ray is in, if `is_in_instance`.
    bottom: Level,
    shear: Shear,
    instance: u32,
    instance_flags: InstanceFlags,
    is_in_instance: bool,
    candidate: Option<Hit>,
    committed: Option<Hit>,
    error: Option<Error>,
}

impl Level {
    #[inline(always)]
    fn enter(&mut self, structure: &Structure, origin: Point, direction: Point, stack: &mut Vec<StackEntry>) {
        self.structure = *structure;
        self.slabs = Slabs::new(origin, direction, &structure.header.bounds);
        self.visits_left = structure.header.nodes;
        self.stack_base = stack.len();
        if structure.header.nodes > 0 && is_finite(origin, direction) {
            stack.push(StackEntry { t: f32::NEG_INFINITY, index: 0, count: 0, unvisited: 0 });
        }
    }

    /// Visits nodes until a leaf is the nearest thing left. `Ok(None)` when the level has ended.
    #[inline(always)]
    fn next_leaf<S: Simd>(
        &mut self,
        simd: S,
        stack: &mut Vec<StackEntry>,
        t_min: f32,
        t_max: f32,
    ) -> Result<Option<(StackEntry, Leaf)>, Problem> {
        let (memory, slabs) = (self.structure.memory, self.slabs);
        'pop: while stack.len() > self.stack_base {
            let Some(mut entry) = stack.pop().filter(|entry| entry.t <= t_max) else { continue };
            while entry.count == 0 {
                let node = memory.window(Offsets::NODES + entry.index as usize * size_of::<Node>(), size_of::<Node>());
                if node.len() != size_of::<Node>() || self.visits_left == 0 {
                    return Err(Problem::Damaged);
                }
                self.visits_left -= 1;
                let children: u32 = node.load(offset_of!(Node, children)).unwrap_or(0);
                let (hits, distances) = slabs.test(simd, node, ROW_BYTES, t_min, t_max);
                let parent = entry.index;
                let mut hits = Bits((hits & first_bits(children)).into()).map(|slot| {
                    let slot = slot % WIDTH;
                    let link: u32 = node.load(offset_of!(Node, links) + slot * size_of::<u32>()).unwrap_or(0);
                    let count: u8 = node.load(offset_of!(Node, counts) + slot).unwrap_or(0);
                    let index = if count == 0 { parent.wrapping_add(link) } else { link };
                    StackEntry { t: distances[slot], index, count, unvisited: u8::MAX }
                });
                // The nearest child is visited next. The others are sorted onto the stack by insertion.
                let Some(first) = hits.next() else { continue 'pop };
                entry = first;
                let siblings = stack.len();
                for mut other in hits {
                    if other.t < entry.t {
                        std::mem::swap(&mut other, &mut entry);
                    }
                    let mut position = stack.len();
                    stack.push(other);
                    while position > siblings && stack[position - 1].t < other.t {
                        stack[position] = stack[position - 1];
                        position -= 1;
                    }
                    stack[position] = other;
                }
            }
            let leaf = self.structure.leaf(entry.index, entry.count).ok_or(Problem::Damaged)?;
            return Ok(Some((
                StackEntry { unvisited: entry.unvisited & first_bits(entry.count.into()), ..entry },
                leaf,
            )));
        }
        Ok(None)
    }
}

/// A mask of the lowest `count` of eight bits.
#[inline(always)]
fn first_bits(count: u32) -> u8 {
    ((1u32 << count.min(WIDTH as u32)) - 1) as u8
}

impl Traversal {
    /// Starts `ray` in the top-level structure at `address`. Zero stands for a structure with nothing in it.
    pub fn start(&mut self, ray: Ray, address: u64, structures: &mut Structures<'_>) {
        self.terminate();
        (self.ray, self.t_max, self.candidate, self.committed, self.error) = (ray, ray.t_max, None, None, None);
        self.top.structure.memory = Memory::EMPTY;
        if address != 0 && ray.t_min <= ray.t_max {
            match structures.get(address, true) {
                Ok(structure) => self.top.enter(structure, ray.origin, ray.direction, &mut self.stack),
                Err(error) => self.error = Some(Error { is_top_level: true, ..error }),
            }
        }
    }

    /// Goes on to the next candidate. Returns false if the traversal has ended instead.
    pub fn proceed(&mut self, isa: Isa, structures: &mut Structures<'_>) -> bool {
        self.candidate = None;
        if !self.stack.is_empty() {
            dispatch!(isa, simd => self.find_candidate(simd, structures));
        }
        self.candidate.is_some()
    }

    /// Gives a candidate box the distance and the kind of a hit inside it. Returns false, and changes nothing, if there
    /// is no such candidate or `t` is outside the ray's present interval.
    pub fn propose(&mut self, t: f32, kind: u32) -> bool {
        let is_in_range = self.ray.t_min <= t && t <= self.t_max;
        let candidate = self.candidate.as_mut().filter(|candidate| !candidate.is_triangle && is_in_range);
        candidate.map(|candidate| (candidate.t, candidate.kind) = (t, kind)).is_some()
    }

    /// Commits the candidate, which shortens the ray.
    pub fn confirm(&mut self) {
        if let Some(candidate) = self.candidate {
            self.commit(candidate);
        }
    }

    /// Ends the traversal, and keeps what it has committed.
    pub fn terminate(&mut self) {
        self.stack.clear();
        self.is_in_instance = false;
    }

    pub fn ray(&self) -> &Ray {
        &self.ray
    }

    pub fn candidate(&self) -> Option<&Hit> {
        self.candidate.as_ref()
    }

    pub fn committed(&self) -> Option<&Hit> {
        self.committed.as_ref()
    }

    /// The latest structure that had to be skipped, wholly or in part.
    pub fn take_error(&mut self) -> Option<Error> {
        self.error.take()
    }

    /// The bytes of an instance's [`InstanceRecord`].
    pub(crate) fn instance_memory(&self, index: u32) -> Memory {
        self.top.structure.instance_memory(index)
    }

    #[inline(always)]
    fn commit(&mut self, hit: Hit) {
        (self.t_max, self.committed) = (hit.t, Some(hit));
        if self.ray.flags.contains(RayFlags::TERMINATE_ON_FIRST_HIT) {
            self.terminate();
        }
    }

    #[inline(always)]
    fn find_candidate<S: Simd>(&mut self, simd: S, structures: &mut Structures<'_>) {
        while self.candidate.is_none() && !self.stack.is_empty() {
            let level = if self.is_in_instance { &mut self.bottom } else { &mut self.top };
            let (mut entry, leaf) = match level.next_leaf(simd, &mut self.stack, self.ray.t_min, self.t_max) {
                Ok(Some(found)) => found,
                ended => {
                    self.error = ended.err().map(|problem| level.structure.error(problem)).or(self.error);
                    self.stack.truncate(level.stack_base);
                    self.is_in_instance = false;
                    continue;
                }
            };
            if level.structure.kind == Kind::Triangles {
                entry.unvisited &= self.shear.filter(simd, leaf);
                self.visit_triangles(entry, leaf);
                continue;
            }
            // Boxes and instances are taken one at a time, nearest first.
            let (hits, distances) = level.slabs.test(simd, leaf.memory, leaf.row_offset(1), self.ray.t_min, self.t_max);
            entry.unvisited &= hits;
            let nearer = |a: usize, b: usize| if distances[b] < distances[a] { b } else { a };
            let Some(slot) = Bits(entry.unvisited.into()).reduce(nearer) else { continue };
            self.revisit_later(entry, slot);
            if self.is_in_instance {
                self.visit_aabb(leaf, slot);
            } else if let Err(error) = self.enter_instance(leaf.id(Kind::Instances, slot).index, structures) {
                self.error = Some(error);
            }
        }
    }

    /// Puts a leaf back on the stack, if it has more to visit than `slot`.
    #[inline(always)]
    fn revisit_later(&mut self, entry: StackEntry, slot: usize) {
        let unvisited = entry.unvisited & !(1 << slot);
        if unvisited != 0 {
            self.stack.push(StackEntry { unvisited, ..entry });
        }
    }

    #[inline(always)]
    fn enter_instance(&mut self, index: u32, structures: &mut Structures<'_>) -> Result<(), Error> {
        let Some(InstanceRecord { instance, world_to_object }) = self.instance_memory(index).load(0) else {
            return Err(self.top.structure.error(Problem::Damaged));
        };
        if instance.mask() & self.ray.cull_mask == 0 || instance.structure == 0 {
            return Ok(());
        }
        let structure = structures.get(instance.structure, false)?;
        let skip = if structure.kind == Kind::Triangles { RayFlags::SKIP_TRIANGLES } else { RayFlags::SKIP_AABBS };
        if !self.ray.flags.contains(skip) {
            // The direction is not normalized, so `t` means the same in both spaces.
            let origin = world_to_object.point(self.ray.origin);
            let direction = world_to_object.direction(self.ray.direction);
            self.bottom.enter(structure, origin, direction, &mut self.stack);
            self.shear = Shear::new(origin, direction);
            (self.instance, self.instance_flags, self.is_in_instance) = (index, instance.flags(), true);
        }
        Ok(())
    }

    #[inline(always)]
    fn visit_aabb(&mut self, leaf: Leaf, slot: usize) {
        let id = leaf.id(Kind::Aabbs, slot);
        self.candidate = self.ray.flags.opacity(self.instance_flags, id.is_opaque()).map(|is_opaque| Hit {
            t: self.t_max,
            is_opaque,
            instance: self.instance,
            geometry: id.geometry(),
            primitive: id.index,
            ..Hit::default()
        });
    }

    #[inline(always)]
    fn visit_triangles(&mut self, mut entry: StackEntry, leaf: Leaf) {
        for slot in Bits(entry.unvisited.into()) {
            entry.unvisited &= !(1 << slot);
            let coordinate = |row| leaf.memory.load(leaf.row_offset(row) + slot * size_of::<f32>()).unwrap_or(0.0);
            let vertices = array_of!(3, vertex => array_of!(3, axis => coordinate(3 * vertex + axis)));
            let found =
                self.shear.intersect(&vertices).filter(|found| self.ray.t_min < found.t && found.t < self.t_max);
            let Some(found) = found else { continue };
            let id = leaf.id(Kind::Triangles, slot);
            let is_front = found.is_front != self.instance_flags.contains(InstanceFlags::FLIP_FACING);
            let is_culled = self.ray.flags.culls_face(self.instance_flags, is_front);
            let opacity = self.ray.flags.opacity(self.instance_flags, id.is_opaque()).filter(|_| !is_culled);
            let Some(is_opaque) = opacity else { continue };
            let hit = Hit {
                t: found.t,
                is_triangle: true,
                is_opaque,
                kind: if is_front { Hit::FRONT_FACE } else { Hit::BACK_FACE },
                instance: self.instance,
                geometry: id.geometry(),
                primitive: id.index,
                barycentrics: found.barycentrics,
                vertices,
            };
            if !is_opaque {
                self.candidate = Some(hit);
                return self.revisit_later(entry, slot);
            }
            self.commit(hit);
            if !self.is_in_instance {
                return;
            }
        }
    }
}
