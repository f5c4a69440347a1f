//! Acceleration structures, their geometries and their builds.

use ash::vk::{self, AccelerationStructureTypeKHR as Level, BufferUsageFlags as Usage};
use bytemuck::Pod;

use crate::{Buffer, CommandBuffer, Gpu};

pub type Triangle = [[f32; 3]; 3];

/// The rows of an instance's matrix.
pub type Transform = [[f32; 4]; 3];

#[derive(Clone, Copy)]
pub struct AccelerationStructure {
    pub handle: vk::AccelerationStructureKHR,
    pub buffer: Buffer,
    pub address: u64,
}

#[derive(Clone, Copy)]
pub struct Geometry {
    pub info: vk::AccelerationStructureGeometryKHR<'static>,
    pub range: vk::AccelerationStructureBuildRangeInfoKHR,
    /// The vertices, the boxes or the instances.
    pub buffer: Buffer,
}

/// A `VkAccelerationStructureInstanceKHR`, with its bit fields apart.
#[derive(Clone, Copy)]
pub struct Instance {
    pub transform: Transform,
    pub custom_index: u32,
    pub mask: u8,
    pub record_offset: u32,
    pub flags: vk::GeometryInstanceFlagsKHR,
    pub address: u64,
}

impl AccelerationStructure {
    /// An instance that every ray can meet, moved by `[x, y, z]`.
    pub fn at(&self, [x, y, z]: [f32; 3]) -> Instance {
        let transform = [[1.0, 0.0, 0.0, x], [0.0, 1.0, 0.0, y], [0.0, 0.0, 1.0, z]];
        let flags = Default::default();
        Instance { transform, custom_index: 0, mask: u8::MAX, record_offset: 0, flags, address: self.address }
    }
}

impl Instance {
    fn words(&self) -> [u32; 16] {
        let mut words = [0; 16];
        words[..12].copy_from_slice(bytemuck::cast_slice(&self.transform));
        words[12] = self.custom_index | u32::from(self.mask) << 24;
        words[13] = self.record_offset | self.flags.as_raw() << 24;
        words[14..].copy_from_slice(bytemuck::cast_slice(&[self.address]));
        words
    }
}

impl Geometry {
    pub fn non_opaque(mut self) -> Self {
        self.info.flags = vk::GeometryFlagsKHR::empty();
        self
    }
}

/// A build whose structure and scratch memory exist. It can be recorded more than once.
#[derive(Clone)]
pub struct Build {
    pub structure: AccelerationStructure,
    pub geometries: Vec<Geometry>,
    pub scratch: u64,
    info: vk::AccelerationStructureBuildGeometryInfoKHR<'static>,
}

impl Build {
    /// The update of `src` into this build's structure.
    pub fn updating(mut self, src: &AccelerationStructure) -> Self {
        self.info =
            self.info.mode(vk::BuildAccelerationStructureModeKHR::UPDATE).src_acceleration_structure(src.handle);
        self
    }
}

impl Gpu {
    /// A buffer that can hold anything that rays need. Its address is a multiple of 256 after the offset returned.
    pub fn ray_buffer(&self, size: u64) -> (Buffer, u64) {
        let usage = Usage::ACCELERATION_STRUCTURE_BUILD_INPUT_READ_ONLY_KHR
            | Usage::ACCELERATION_STRUCTURE_STORAGE_KHR
            | Usage::SHADER_BINDING_TABLE_KHR;
        let buffer = self.empty_buffer(size + 256, self.all_buffer_usages() | usage);
        (buffer, self.device_address(&buffer).wrapping_neg() % 256)
    }

    /// An opaque geometry. `data` takes the address of `items`.
    pub fn geometry<T: Pod>(
        &self,
        geometry_type: vk::GeometryTypeKHR,
        items: &[T],
        data: impl FnOnce(vk::DeviceOrHostAddressConstKHR) -> vk::AccelerationStructureGeometryDataKHR<'static>,
    ) -> Geometry {
        let (buffer, _) = self.ray_buffer(size_of_val(items) as u64);
        buffer.write(items);
        let data = data(vk::DeviceOrHostAddressConstKHR { device_address: self.device_address(&buffer) });
        let info = vk::AccelerationStructureGeometryKHR::default().geometry_type(geometry_type).geometry(data);
        let range = vk::AccelerationStructureBuildRangeInfoKHR::default().primitive_count(items.len() as u32);
        Geometry { info: info.flags(vk::GeometryFlagsKHR::OPAQUE), range, buffer }
    }

    pub fn triangles(&self, triangles: &[Triangle]) -> Geometry {
        self.geometry(vk::GeometryTypeKHR::TRIANGLES, triangles, |address| vk::AccelerationStructureGeometryDataKHR {
            triangles: vk::AccelerationStructureGeometryTrianglesDataKHR::default()
                .vertex_format(vk::Format::R32G32B32_SFLOAT)
                .vertex_data(address)
                .vertex_stride(12)
                .max_vertex((3 * triangles.len() as u32).saturating_sub(1))
                .index_type(vk::IndexType::NONE_KHR),
        })
    }

    /// Each box is its lower corner and its upper one.
    pub fn aabbs(&self, aabbs: &[[[f32; 3]; 2]]) -> Geometry {
        self.geometry(vk::GeometryTypeKHR::AABBS, aabbs, |address| vk::AccelerationStructureGeometryDataKHR {
            aabbs: vk::AccelerationStructureGeometryAabbsDataKHR::default().data(address).stride(24),
        })
    }

    pub fn instances(&self, instances: &[Instance]) -> Geometry {
        let words: Vec<_> = instances.iter().map(Instance::words).collect();
        self.geometry(vk::GeometryTypeKHR::INSTANCES, &words, |address| vk::AccelerationStructureGeometryDataKHR {
            instances: vk::AccelerationStructureGeometryInstancesDataKHR::default().data(address),
        })
    }

    /// A structure that has not been built.
    pub fn acceleration_structure(&self, level: Level, size: u64) -> AccelerationStructure {
        let functions = &self.ext.acceleration_structure;
        let (buffer, _) = self.ray_buffer(size);
        let info = vk::AccelerationStructureCreateInfoKHR::default().buffer(buffer.handle).size(size).ty(level);
        let handle = self.destroy_on_drop(unsafe { functions.create_acceleration_structure(&info, None) }.unwrap());
        let info = vk::AccelerationStructureDeviceAddressInfoKHR::default().acceleration_structure(handle);
        let address = unsafe { functions.get_acceleration_structure_device_address(&info) };
        AccelerationStructure { handle, buffer, address }
    }

    pub fn prepare_build(&self, geometries: &[Geometry], flags: vk::BuildAccelerationStructureFlagsKHR) -> Build {
        let is_top = geometries.iter().any(|geometry| geometry.info.geometry_type == vk::GeometryTypeKHR::INSTANCES);
        let level = if is_top { Level::TOP_LEVEL } else { Level::BOTTOM_LEVEL };
        let info = vk::AccelerationStructureBuildGeometryInfoKHR::default().ty(level).flags(flags);
        let (infos, counts): (Vec<_>, Vec<_>) =
            geometries.iter().map(|geometry| (geometry.info, geometry.range.primitive_count)).unzip();
        let mut sizes = Default::default();
        unsafe {
            let (functions, device) = (&self.ext.acceleration_structure, vk::AccelerationStructureBuildTypeKHR::DEVICE);
            functions.get_acceleration_structure_build_sizes(device, &info.geometries(&infos), &counts, &mut sizes);
        }
        let structure = self.acceleration_structure(level, sizes.acceleration_structure_size);
        let (scratch, offset) = self.ray_buffer(sizes.build_scratch_size.max(sizes.update_scratch_size));
        Build { structure, geometries: geometries.into(), scratch: self.device_address(&scratch) + offset, info }
    }

    /// Builds a structure, and waits.
    pub fn build_structure(&self, geometries: &[Geometry]) -> AccelerationStructure {
        let build = self.prepare_build(geometries, vk::BuildAccelerationStructureFlagsKHR::ALLOW_COMPACTION);
        self.run(|commands| _ = commands.build(&build));
        build.structure
    }

    /// Builds a top-level structure with one instance of `geometries`.
    pub fn build_scene(&self, geometries: &[Geometry]) -> AccelerationStructure {
        self.build_structure(&[self.instances(&[self.build_structure(geometries).at([0.0; 3])])])
    }
}

impl CommandBuffer<'_> {
    pub fn build(&self, build: &Build) -> &Self {
        let (infos, ranges): (Vec<_>, Vec<_>) = build.geometries.iter().map(|each| (each.info, each.range)).unzip();
        let scratch = vk::DeviceOrHostAddressKHR { device_address: build.scratch };
        let info = build.info.geometries(&infos).dst_acceleration_structure(build.structure.handle);
        self.call(|gpu, handle| unsafe {
            let infos = [info.scratch_data(scratch)];
            gpu.ext.acceleration_structure.cmd_build_acceleration_structures(handle, &infos, &[&ranges]);
        })
    }
}
