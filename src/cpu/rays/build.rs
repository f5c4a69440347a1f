//! Builds and updates acceleration structures: finds their primitives by device address, and hands them to `bvh`.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use ash::vk::{self, AccelerationStructureBuildRangeInfoKHR as BuildRange, AccessFlags2 as Access};
use bvh::{Aabb, Input, Instance, Kind, Structure};
use lanes::{Memory, headroom};
use rayon::prelude::*;

use super::storage::{ALIGNMENT, Result, StructureAccess, address_of};
use super::vertices::Triangles;
use crate::state::{BuildRanges, GeometryData, StructureBuild};

/// Builds work in host memory. They ask for some scratch memory all the same, so that the application's buffer is not
/// empty, and the sanitizer can check how it is shared.
const SCRATCH_BYTES: u64 = 256;

const INACTIVE: bvh::Point = [f32::NAN; 3];

/// The size of a structure with so many primitives, and that of its scratch memory.
pub fn build_sizes(kind: Kind, primitives: u64) -> (u64, u64) {
    (bvh::max_size(kind, primitives) + ALIGNMENT, SCRATCH_BYTES)
}

/// Runs the builds of one command side by side, and returns the causes of the failures.
pub fn build_all(access: &StructureAccess<'_>, builds: &[StructureBuild]) -> Vec<String> {
    let failure = |(index, each)| build(access, each).err().map(|cause| format!("in pInfos[{index}], {cause}"));
    builds.par_iter().enumerate().filter_map(failure).collect()
}

fn build(access: &StructureAccess<'_>, build: &StructureBuild) -> Result {
    access.note(access.at(build.scratch).window(0, SCRATCH_BYTES as usize), Access::ACCELERATION_STRUCTURE_WRITE_KHR);
    let ranges = ranges(access, build)?;
    let kind = match build.geometries.first().map(|geometry| geometry.data) {
        _ if build.is_top_level => Kind::Instances,
        Some(GeometryData::Aabbs { .. }) => Kind::Aabbs,
        _ => Kind::Triangles,
    };
    let primitives = ranges.iter().map(|range| u64::from(range.primitive_count)).sum();
    let source = build.src.as_ref().map(|src| access.source(src)).transpose()?;
    let bytes = source.map_or(bvh::max_size(kind, primitives), |source| source.memory().len() as u64);
    // Checked before the instances are read, as their number could be anything.
    let bytes = match source.map(|source| u64::from(source.instance_count())) {
        Some(built) if build.is_top_level && built != primitives => {
            Err(format!("the update has {primitives} instances, but the structure was built with {built}"))
        }
        _ => Ok(bytes),
    };
    access.write(&build.dst, bytes, |memory| {
        let finish = |input: Input<'_>| {
            let Some(source) = source else { return bvh::build(input, memory, address_of(memory)) };
            if address_of(memory) != address_of(source.memory()) {
                memory.copy_from(source.memory());
            }
            bvh::refit(input, Structure::open(memory, address_of(memory))?)
        };
        let finish = |input: Input<'_>| finish(input).map_err(|error| error.to_string());
        match kind {
            Kind::Instances => finish(Input::Instances(&instances(access, build, &ranges)?)),
            _ => with_bottom_level_input(access, build, &ranges, kind, finish),
        }
    })
}

fn ranges(access: &StructureAccess<'_>, build: &StructureBuild) -> Result<Vec<BuildRange>> {
    let (address, stride) = match build.ranges {
        BuildRanges::Direct(ref ranges) => return Ok(ranges.clone()),
        BuildRanges::Indirect { address, stride } => (address, stride as usize),
    };
    let range = |index: usize| {
        let memory = access.at(address).window(index * stride, size_of::<BuildRange>());
        access.note(memory, Access::INDIRECT_COMMAND_READ);
        let [primitive_count, primitive_offset, first_vertex, transform_offset]: [u32; 4] =
            memory.load(0).ok_or_else(|| format!("build range {index} after {address:#x} is in no buffer"))?;
        Ok(BuildRange { primitive_count, primitive_offset, first_vertex, transform_offset })
    };
    (0..build.geometries.len()).map(range).collect()
}

fn with_bottom_level_input(
    access: &StructureAccess<'_>,
    build: &StructureBuild,
    ranges: &[BuildRange],
    kind: Kind,
    finish: impl Fn(Input<'_>) -> Result<Structure>,
) -> Result<Structure> {
    let mut geometries = Vec::new();
    let mut triangles = Vec::new();
    let mut aabbs: Vec<(Memory, u64)> = Vec::new();
    for (geometry, range) in build.geometries.iter().zip(ranges) {
        let is_opaque = geometry.flags.contains(vk::GeometryFlagsKHR::OPAQUE);
        geometries.push(bvh::Geometry { primitives: range.primitive_count, is_opaque });
        match (&geometry.data, kind) {
            (GeometryData::Triangles(data), Kind::Triangles) => triangles.push(Triangles::new(access, data, range)?),
            (&GeometryData::Aabbs { address, stride }, Kind::Aabbs) => {
                aabbs.push((access.after(address, range.primitive_offset.into()), stride));
            }
            _ => return Err("the geometries of a bottom-level structure must all be triangles, or all boxes".into()),
        }
    }
    // The least geometry and primitive that could not be read, so that the message does not depend on the threads.
    let first_missing = AtomicU64::new(u64::MAX);
    let missing = |geometry: u32, index: u32| {
        first_missing.fetch_min(u64::from(geometry) << 32 | u64::from(index), Relaxed);
        INACTIVE
    };
    let built = if kind == Kind::Triangles {
        finish(Input::Triangles(&geometries, &|geometry, index| {
            triangles[geometry as usize].get(access, index).unwrap_or_else(|| [missing(geometry, index); 3])
        }))
    } else {
        finish(Input::Aabbs(&geometries, &|geometry, index| {
            let (memory, stride) = aabbs[geometry as usize];
            let aabb = access.load(memory, stride.saturating_mul(index.into()));
            aabb.unwrap_or_else(|| Aabb { lower: missing(geometry, index), upper: INACTIVE })
        }))
    };
    match first_missing.into_inner() {
        u64::MAX => built,
        first => Err(format!("the data of primitive {} of geometry {} is in no buffer", first as u32, first >> 32)),
    }
}

/// Each instance, with the bounds of its structure.
fn instances(
    access: &StructureAccess<'_>,
    build: &StructureBuild,
    ranges: &[BuildRange],
) -> Result<Vec<(Instance, Aabb)>> {
    let data = build.geometries.iter().map(|geometry| geometry.data).collect::<Vec<_>>();
    let (&[GeometryData::Instances { address, are_pointers }], [range]) = (&data[..], ranges) else {
        return Err("a top-level structure must have exactly one geometry, of instances".into());
    };
    let array = access.after(address, range.primitive_offset.into());
    let mut instances = Vec::new();
    headroom::reserve(&mut instances, range.primitive_count as usize);
    for index in 0..u64::from(range.primitive_count) {
        let instance: Option<Instance> = if are_pointers {
            access.load(array, index * size_of::<u64>() as u64).and_then(|pointer| access.load(access.at(pointer), 0))
        } else {
            access.load(array, index * size_of::<Instance>() as u64)
        };
        let instance = instance.ok_or_else(|| format!("instance {index} is in no buffer"))?;
        let bounds = match instance.structure {
            0 => Aabb::EMPTY,
            address => {
                let opened = access.open(access.at(address), address);
                opened.map_err(|cause| format!("instance {index} is invalid: {cause}"))?.bounds()
            }
        };
        instances.push((instance, bounds));
    }
    Ok(instances)
}
