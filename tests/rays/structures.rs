//! Inputs, updates, copies and serialization of acceleration structures.

use harness::vk::{AccelerationStructureTypeKHR as Level, QueryType};
use harness::*;

use crate::support::*;

fn scene_of(gpu: &Gpu, mesh: &AccelerationStructure) -> AccelerationStructure {
    gpu.build_structure(&[gpu.instances(&[mesh.at([0.0; 3])])])
}

fn property(gpu: &Gpu, structure: &AccelerationStructure, query_type: QueryType) -> u64 {
    let pool = gpu.query_pool(vk::QueryPoolCreateInfo::default().query_type(query_type).query_count(1));
    let mut value = [0u64];
    unsafe {
        gpu.run(|commands| {
            let functions = &gpu.ext.acceleration_structure;
            functions.cmd_write_acceleration_structures_properties(
                commands.handle,
                &[structure.handle],
                query_type,
                pool,
                0,
            );
        });
        gpu.get_query_pool_results(pool, 0, &mut value, vk::QueryResultFlags::TYPE_64).unwrap();
    }
    value[0]
}

pub fn serialize(gpu: &Gpu, structure: &AccelerationStructure) -> Vec<u8> {
    let size = property(gpu, structure, QueryType::ACCELERATION_STRUCTURE_SERIALIZATION_SIZE_KHR);
    let (buffer, offset) = gpu.ray_buffer(size);
    let info = vk::CopyAccelerationStructureToMemoryInfoKHR::default()
        .src(structure.handle)
        .dst(vk::DeviceOrHostAddressKHR { device_address: gpu.device_address(&buffer) + offset })
        .mode(vk::CopyAccelerationStructureModeKHR::SERIALIZE);
    let functions = &gpu.ext.acceleration_structure;
    gpu.run(|commands| unsafe { functions.cmd_copy_acceleration_structure_to_memory(commands.handle, &info) });
    buffer.read()[offset as usize..][..size as usize].to_vec()
}

/// Field `index` after the two UUIDs: the serialized size, the deserialized size, the count of addresses, and those.
fn header_field(data: &[u8], index: usize) -> u64 {
    bytemuck::pod_read_unaligned(&data[32 + 8 * index..][..8])
}

pub fn deserialize(gpu: &Gpu, data: &[u8]) -> AccelerationStructure {
    let (buffer, offset) = gpu.ray_buffer(data.len() as u64);
    buffer.write_at(offset, data);
    let structure = gpu.acceleration_structure(Level::GENERIC, header_field(data, 1));
    let info = vk::CopyMemoryToAccelerationStructureInfoKHR::default()
        .src(vk::DeviceOrHostAddressConstKHR { device_address: gpu.device_address(&buffer) + offset })
        .dst(structure.handle)
        .mode(vk::CopyAccelerationStructureModeKHR::DESERIALIZE);
    let functions = &gpu.ext.acceleration_structure;
    gpu.run(|commands| unsafe { functions.cmd_copy_memory_to_acceleration_structure(commands.handle, &info) });
    structure
}

#[test]
fn indices_formats_offsets_and_transforms_place_the_vertices() {
    let gpu = Gpu::new();
    // In the plane z = 0, as (x, y). The first is skipped by `first_vertex`.
    let vertices: [[i16; 2]; 4] = [[9, 9], [0, 0], [0, i16::MAX], [i16::MAX, 0]];
    let indices = gpu.triangles(&[]).buffer;
    indices.write(&[7u16, 7, 0, 1, 2]);
    let transform = gpu.triangles(&[]).buffer;
    transform.write_at(16, &[[1f32, 0.0, 0.0, 2.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 6.0]]);
    let address = |buffer| vk::DeviceOrHostAddressConstKHR { device_address: gpu.device_address(buffer) };
    let mut geometry = gpu.geometry(vk::GeometryTypeKHR::TRIANGLES, &vertices, |data| {
        let triangles = vk::AccelerationStructureGeometryTrianglesDataKHR::default()
            .vertex_format(vk::Format::R16G16_SNORM)
            .vertex_data(data)
            .vertex_stride(4)
            .max_vertex(3)
            .index_type(vk::IndexType::UINT16)
            .index_data(address(&indices))
            .transform_data(address(&transform));
        vk::AccelerationStructureGeometryDataKHR { triangles }
    });
    geometry.range = geometry.range.primitive_count(1).primitive_offset(4).first_vertex(1).transform_offset(16);
    assert_eq!(distances(&gpu, &gpu.build_scene(&[geometry])), [MISS, MISS, 6.0, MISS]);
}

#[test]
fn inactive_primitives_and_instances_keep_their_indices() {
    let gpu = Gpu::new();
    let mut inactive = triangle(0, 1.0);
    inactive[1][0] = f32::NAN;
    let mesh = gpu.build_structure(&[gpu.triangles(&[inactive, triangle(0, 2.0)])]).at([0.0; 3]);
    let scene = gpu.build_structure(&[gpu.instances(&[Instance { address: 0, ..mesh }, mesh])]);
    let statements = format!("{NEAREST}; result.yz = vec2(GET(InstanceId, true), GET(PrimitiveIndex, true))");
    assert_eq!(query(&gpu, &scene, &statements)[0], [2.0, 1.0, 1.0, 0.0]);
}

#[test]
fn an_update_moves_the_triangles_and_leaves_its_source_alone() {
    let gpu = Gpu::new();
    let prepare = |triangle| {
        gpu.prepare_build(&[gpu.triangles(&[triangle])], vk::BuildAccelerationStructureFlagsKHR::ALLOW_UPDATE)
    };
    let first = prepare(triangle(0, 1.0));
    let second = prepare(triangle(3, 2.0)).updating(&first.structure);
    gpu.run(|commands| _ = commands.build(&first).barrier().build(&second));
    assert_eq!(distances(&gpu, &scene_of(&gpu, &first.structure)), [1.0, MISS, MISS, MISS]);
    assert_eq!(distances(&gpu, &scene_of(&gpu, &second.structure)), [MISS, MISS, MISS, 2.0]);

    second.geometries[0].buffer.write(&[triangle(1, 5.0)]);
    gpu.run(|commands| _ = commands.build(&second.clone().updating(&second.structure)));
    assert_eq!(distances(&gpu, &scene_of(&gpu, &second.structure)), [MISS, 5.0, MISS, MISS]);
}

#[test]
fn a_compacted_structure_is_smaller_and_needs_no_original() {
    let gpu = Gpu::new();
    let triangles: Vec<_> = (0..400).map(|index| triangle(index % 2, 1.0 + index as f32)).collect();
    let original = gpu.build_structure(&[gpu.triangles(&triangles)]);
    let size = property(&gpu, &original, QueryType::ACCELERATION_STRUCTURE_COMPACTED_SIZE_KHR);
    let compacted = gpu.acceleration_structure(Level::BOTTOM_LEVEL, size);
    assert!(compacted.buffer.size < original.buffer.size && compacted.address.is_multiple_of(256));
    let info = vk::CopyAccelerationStructureInfoKHR::default().src(original.handle).dst(compacted.handle);
    let info = info.mode(vk::CopyAccelerationStructureModeKHR::COMPACT);
    gpu.run(|commands| unsafe {
        gpu.ext.acceleration_structure.cmd_copy_acceleration_structure(commands.handle, &info)
    });
    original.buffer.write(&vec![0u8; original.buffer.size as usize]);
    assert_eq!(distances(&gpu, &scene_of(&gpu, &compacted)), [1.0, 2.0, MISS, MISS]);
}

/// Loads a serialized bottom level, and a top level with one instance of it.
fn load_scene(gpu: &Gpu, bottom: &[u8], top: &[u8]) -> AccelerationStructure {
    let info = vk::AccelerationStructureVersionInfoKHR::default().version_data(top.first_chunk().unwrap());
    let compatibility =
        unsafe { gpu.ext.acceleration_structure.get_device_acceleration_structure_compatibility(&info) };
    assert_eq!(compatibility, vk::AccelerationStructureCompatibilityKHR::COMPATIBLE);
    let mut top = top.to_vec();
    top[56..64].copy_from_slice(&deserialize(gpu, bottom).address.to_ne_bytes());
    deserialize(gpu, &top)
}

#[test]
fn serialized_structures_load_on_another_device_at_other_addresses() {
    let first = Gpu::new();
    let mesh = first.build_structure(&[first.triangles(&[triangle(1, 3.0), triangle(2, 4.0)])]);
    let [bottom, top] = [mesh, scene_of(&first, &mesh)].map(|structure| serialize(&first, &structure));
    assert_eq!([0, 2, 3].map(|index| header_field(&top, index)), [top.len() as u64, 1, mesh.address]);
    let second = Gpu::new();
    assert_eq!(distances(&second, &load_scene(&second, &bottom, &top)), [MISS, 3.0, 4.0, MISS]);
    if std::env::var_os("FELSITE_TEST_FREEZE").is_some() {
        std::fs::write(stored_path("bottom"), bottom).and_then(|()| std::fs::write(stored_path("top"), top)).unwrap();
    }
}

/// The files of a format are written once, by the test above, and never again.
fn stored_path(level: &str) -> String {
    format!("{}/rays/format-1/{level}.bin", env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn the_first_format_still_loads() {
    let gpu = Gpu::new();
    if gpu.is_felsite() {
        let [bottom, top] = ["bottom", "top"].map(|level| std::fs::read(stored_path(level)).unwrap());
        assert_eq!(distances(&gpu, &load_scene(&gpu, &bottom, &top)), [MISS, 3.0, 4.0, MISS]);
    }
}
