//! Builds a structure, or refits one. A build chooses a topology and then fits it; a refit keeps the topology.

use bytemuck::Zeroable;
use lanes::{Memory, headroom};
use rayon::prelude::*;

use crate::instance::InstanceRecord;
use crate::layout::{FORMAT_VERSION, Header, Leaf, MAGIC, Node, Offsets, PrimitiveId, WIDTH};
use crate::sah::{self, Reference};
use crate::{Aabb, Error, Instance, Kind, MAX_GEOMETRIES, MAX_PRIMITIVES, Point, Problem, Structure};

/// The fewest primitives that are worth a task of their own.
const PRIMITIVES_PER_TASK: usize = 2048;

/// Primitives that share an index and an opacity.
#[derive(Clone, Copy, Debug)]
pub struct Geometry {
    pub primitives: u32,
    pub is_opaque: bool,
}

/// Gives a primitive, by the index of its geometry and its index in that.
type Fetch<'a, T> = &'a (dyn Fn(u32, u32) -> T + Sync);

/// The primitives of a structure. A triangle or a box with a NaN is *inactive*: it keeps its index, and is never hit.
#[derive(Clone, Copy)]
pub enum Input<'a> {
    Triangles(&'a [Geometry], Fetch<'a, [Point; 3]>),
    Aabbs(&'a [Geometry], Fetch<'a, Aabb>),
    /// Each instance with the bounds of its structure.
    Instances(&'a [(Instance, Aabb)]),
}

impl Input<'_> {
    fn kind(&self) -> Kind {
        match self {
            Self::Triangles(..) => Kind::Triangles,
            Self::Aabbs(..) => Kind::Aabbs,
            Self::Instances(_) => Kind::Instances,
        }
    }

    fn instances(&self) -> &[(Instance, Aabb)] {
        if let Self::Instances(instances) = self { instances } else { &[] }
    }

    fn geometries(&self) -> Vec<Geometry> {
        match *self {
            Self::Triangles(geometries, _) | Self::Aabbs(geometries, _) => geometries.to_vec(),
            Self::Instances(all) => vec![Geometry { primitives: all.len() as u32, is_opaque: false }],
        }
    }

    /// What a leaf stores of a primitive, and its bounds. `None` if it is inactive.
    #[inline]
    fn primitive(&self, id: PrimitiveId) -> Option<([Point; 3], Aabb)> {
        let has_no_nan = |points: &[Point]| !points.as_flattened().iter().any(|value| value.is_nan());
        let aabb = match *self {
            Self::Triangles(_, fetch) => {
                let vertices = fetch(id.geometry(), id.index);
                return has_no_nan(&vertices).then(|| (vertices, Aabb::around(vertices).clamped()));
            }
            Self::Aabbs(_, fetch) => {
                Some(fetch(id.geometry(), id.index)).filter(|aabb| has_no_nan(&[aabb.lower, aabb.upper]))?
            }
            Self::Instances(all) => {
                let (instance, bounds) = all.get(id.index as usize).filter(|each| each.0.structure != 0)?;
                instance.object_to_world.bounds(*bounds)
            }
        }
        .clamped();
        Some(([aabb.lower, aabb.upper, [0.0; 3]], aabb))
    }

    /// The active primitives, in order.
    fn references(&self, geometries: &[Geometry], total: usize) -> Vec<Reference> {
        let mut references = Vec::new();
        headroom::resize(&mut references, total, Reference::default());
        let mut rest = &mut references[..];
        for (index, geometry) in (0..).zip(geometries) {
            let geometry_and_flag = index | if geometry.is_opaque { PrimitiveId::OPAQUE } else { 0 };
            let own;
            (own, rest) = rest.split_at_mut(geometry.primitives as usize);
            own.par_iter_mut().with_min_len(PRIMITIVES_PER_TASK).enumerate().for_each(|(index, reference)| {
                let id = PrimitiveId { geometry_and_flag, index: index as u32 };
                *reference = Reference { aabb: self.primitive(id).map_or(Aabb::EMPTY, |(_, aabb)| aabb), id };
            });
        }
        // Clamped bounds are finite.
        references.retain(|reference| reference.aabb.lower[0].is_finite());
        references
    }
}

/// Builds a structure at the start of `memory`, which needs at most [`max_size`](crate::max_size) bytes. `address`
/// names it in errors.
pub fn build(input: Input<'_>, memory: Memory, address: u64) -> Result<Structure, Error> {
    let geometries = input.geometries();
    let total: u64 = geometries.iter().map(|geometry| u64::from(geometry.primitives)).sum();
    if total > MAX_PRIMITIVES || geometries.len() as u64 > MAX_GEOMETRIES {
        return Err(Error::new(address, Problem::TooManyPrimitives));
    }
    let mut references = input.references(&geometries, total as usize);
    let nodes = sah::topology(&mut references);
    let header = Header {
        magic: MAGIC,
        version: FORMAT_VERSION,
        kind: input.kind() as u32,
        nodes: nodes.len() as u32,
        primitives: references.len() as u32,
        instances: input.instances().len() as u32,
        ..Header::default()
    };
    let offsets = Offsets::new(input.kind(), header.nodes, header.primitives, header.instances);
    if offsets.end > memory.len() {
        let problem = Problem::TooSmall { needed: offsets.end as u64, size: memory.len() as u64 };
        return Err(Error::new(address, problem));
    }
    let structure = Structure { address, memory: memory.window(0, offsets.end), kind: input.kind(), header, offsets };
    let end_of_leaves = offsets.leaves + references.len() * input.kind().primitive_bytes();
    memory.window(end_of_leaves, offsets.instances - end_of_leaves).fill(&[0]);
    fit(structure, input, nodes, &|_, first, slot| Some(references[first as usize + slot].id))
}

/// Gives `structure` the present coordinates of the primitives that it was built from. That is faster than a build,
/// but the tree gets worse as they move apart.
pub fn refit(input: Input<'_>, structure: Structure) -> Result<Structure, Error> {
    let Header { nodes: node_count, primitives, instances, .. } = structure.header;
    if (primitives > 0 && input.kind() != structure.kind) || input.instances().len() != instances as usize {
        return Err(structure.error(Problem::OtherInput));
    }
    let mut nodes = Vec::new();
    headroom::resize(&mut nodes, node_count as usize, Node::zeroed());
    structure.memory.read(Offsets::NODES, &mut nodes);
    let geometries = input.geometries();
    let exists = |id: &PrimitiveId| geometries.get(id.geometry() as usize).is_some_and(|of| id.index < of.primitives);
    fit(structure, input, nodes, &|leaf, _, slot| Some(leaf.id(structure.kind, slot)).filter(exists))
}

/// Names the primitive in a slot of a leaf, given also the position of the leaf's first primitive.
type Identify<'a> = &'a (dyn Fn(Leaf, u32, usize) -> Option<PrimitiveId> + Sync);

/// Writes the leaves, then the bounds of `nodes` from the bottom up, then the instances and the header.
fn fit(
    mut structure: Structure,
    input: Input<'_>,
    mut nodes: Vec<Node>,
    identify: Identify<'_>,
) -> Result<Structure, Error> {
    let fit_leaves = |node: &mut Node| {
        for child in node.child_indices() {
            if node.counts[child] != 0 {
                let first = node.links[child];
                let leaf = structure.leaf(first, node.counts[child]).ok_or(Problem::Damaged)?;
                let bounds = write_leaf(leaf, input, |slot| identify(leaf, first, slot)).ok_or(Problem::OtherInput)?;
                node.set_child_bounds(child, bounds);
            }
        }
        Ok(())
    };
    let nodes_per_task = PRIMITIVES_PER_TASK / (WIDTH * WIDTH);
    let fitted = nodes.par_iter_mut().with_min_len(nodes_per_task).try_for_each(fit_leaves);
    fitted.map_err(|problem| structure.error(problem))?;

    for index in (0..nodes.len()).rev() {
        for child in nodes[index].child_indices() {
            if nodes[index].counts[child] == 0 {
                let below = nodes.get(index + nodes[index].links[child] as usize);
                let bounds = below.ok_or(structure.error(Problem::Damaged))?.bounds();
                nodes[index].set_child_bounds(child, bounds);
            }
        }
    }
    structure.memory.write(Offsets::NODES, &nodes);
    for (index, &(instance, _)) in (0..).zip(input.instances()) {
        let record = InstanceRecord { instance, world_to_object: instance.object_to_world.inverse() };
        structure.instance_memory(index).store(0, record);
    }
    structure.header.bounds = nodes.first().map_or(Aabb::EMPTY, Node::bounds);
    structure.memory.store(0, structure.header);
    Ok(structure)
}

/// Returns the bounds of the leaf, or `None` if `identify` does.
fn write_leaf(leaf: Leaf, input: Input<'_>, identify: impl Fn(usize) -> Option<PrimitiveId>) -> Option<Aabb> {
    let coordinates = input.kind().coordinates();
    let mut rows = [0.0; 9 * WIDTH];
    let mut ids = [PrimitiveId::default(); WIDTH];
    let mut bounds = Aabb::EMPTY;
    for (slot, id) in ids[..leaf.count].iter_mut().enumerate() {
        *id = identify(slot)?;
        // One that has become inactive since the build is an empty box, or a triangle at infinity.
        let inactive = ([Aabb::EMPTY.lower, Aabb::EMPTY.upper, Aabb::EMPTY.lower], Aabb::EMPTY);
        let (points, aabb) = input.primitive(*id).unwrap_or(inactive);
        for (row, &value) in points.as_flattened()[..coordinates].iter().enumerate() {
            rows[row * leaf.count + slot] = value;
        }
        bounds = bounds.union(aabb);
    }
    leaf.memory.write(0, &rows[..coordinates * leaf.count]);
    leaf.memory.write(leaf.row_offset(coordinates), &ids[..leaf.count]);
    Some(bounds)
}
