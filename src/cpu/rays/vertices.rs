//! Takes the description of a triangle geometry, and gives its triangles.

use ash::vk;
use bvh::{Point, Transform};
use lanes::Memory;

use super::storage::{Result, StructureAccess};
use crate::cpu::position_formats::{Component, components};
use crate::state::TriangleData;

pub(super) struct Triangles {
    component: Component,
    has_z: bool,
    vertices: Memory,
    stride: u64,
    index_type: vk::IndexType,
    indices: Memory,
    transform: Option<Transform>,
}

impl Triangles {
    pub fn new(
        access: &StructureAccess<'_>,
        data: &TriangleData,
        range: &vk::AccelerationStructureBuildRangeInfoKHR,
    ) -> Result<Self> {
        let TriangleData { format, stride, index_type, .. } = *data;
        let (component, has_z) = components(format)
            .ok_or_else(|| format!("{format:?} is not a vertex format for acceleration structures"))?;
        let offset = u64::from(range.primitive_offset);
        let first = data.vertices.wrapping_add(stride.wrapping_mul(range.first_vertex.into()));
        let (vertices, indices) = match index_type {
            vk::IndexType::NONE_KHR => (access.after(first, offset), Memory::EMPTY),
            vk::IndexType::UINT16 | vk::IndexType::UINT32 => (access.at(first), access.after(data.indices, offset)),
            _ => return Err(format!("{index_type:?} is not an index type for acceleration structures")),
        };
        let transform = (data.transform != 0 && range.primitive_count > 0).then(|| {
            let matrix = access.load(access.after(data.transform, range.transform_offset.into()), 0);
            matrix.ok_or_else(|| format!("the transform at {:#x} is in no buffer", data.transform))
        });
        Ok(Self { component, has_z, vertices, stride, index_type, indices, transform: transform.transpose()? })
    }

    /// `None` if an index or a vertex is in no buffer.
    #[inline]
    pub fn get(&self, access: &StructureAccess<'_>, triangle: u32) -> Option<[Point; 3]> {
        let first = 3 * u64::from(triangle);
        let [a, b, c] = match self.index_type {
            vk::IndexType::UINT16 => access.load::<[u16; 3]>(self.indices, first * 2)?.map(u64::from),
            vk::IndexType::UINT32 => access.load::<[u32; 3]>(self.indices, first * 4)?.map(u64::from),
            _ => [first, first + 1, first + 2],
        };
        Some([self.vertex(access, a)?, self.vertex(access, b)?, self.vertex(access, c)?])
    }

    #[inline]
    fn vertex(&self, access: &StructureAccess<'_>, index: u64) -> Option<Point> {
        let offset = index.checked_mul(self.stride)?;
        let point = match self.component {
            Component::Float32 => self.load(access, offset)?,
            Component::Float16 => self.load(access, offset)?.map(lanes::math::scalar::f16_to_f32),
            Component::Snorm16 => self.load::<i16>(access, offset)?.map(|x| f32::from(x.max(-32767)) / 32767.0),
            Component::Unorm16 => self.load::<u16>(access, offset)?.map(|x| f32::from(x) / 65535.0),
            Component::Snorm8 => self.load::<i8>(access, offset)?.map(|x| f32::from(x.max(-127)) / 127.0),
            Component::Unorm8 => self.load::<u8>(access, offset)?.map(|x| f32::from(x) / 255.0),
            Component::Unorm10 => {
                let word: u32 = access.load(self.vertices, offset)?;
                [0, 10, 20].map(|shift| (word >> shift & 1023) as f32 / 1023.0)
            }
        };
        Some(self.transform.as_ref().map_or(point, |transform| transform.point(point)))
    }

    #[inline]
    fn load<T: bytemuck::Pod>(&self, access: &StructureAccess<'_>, offset: u64) -> Option<[T; 3]> {
        if self.has_z {
            access.load(self.vertices, offset)
        } else {
            access.load::<[T; 2]>(self.vertices, offset).map(|[x, y]| [x, y, T::zeroed()])
        }
    }
}
