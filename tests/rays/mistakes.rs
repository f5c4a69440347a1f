//! Invalid rays, structures and shader binding tables get a message that names them, and the device goes on.

use harness::vk::{AccelerationStructureTypeKHR as Level, ShaderStageFlags as Stage};
use harness::*;

use crate::structures::{deserialize, serialize};
use crate::support::*;

/// Fails unless there is exactly one kind of error, which has no VUID and contains `phrase`.
#[track_caller]
fn expect_message(gpu: &Gpu, phrase: &str) {
    let errors = gpu.expect_errors(&["Felsite"]);
    assert!(errors.iter().all(|error| error.text.contains(phrase)), "{errors:#?}");
}

fn scene(gpu: &Gpu) -> AccelerationStructure {
    gpu.build_scene(&[gpu.triangles(&[triangle(0, 1.0)])])
}

#[test]
fn each_kind_of_invalid_ray_has_its_rule() {
    // The flags, the origin, tMin and tMax. `zero` is no constant.
    let cases = [
        (["0", "vec3(zero / zero)", "0", "1"], 6351, 6358),
        (["0", "vec3(1 / zero)", "0", "1"], 6348, 6355),
        (["0", "ORIGIN", "-1", "1"], 6349, 6356),
        (["0", "ORIGIN", "2", "1"], 6350, 6357),
        (["0x300 + uint(zero)", "ORIGIN", "0", "1"], 6889, 6552),
        (["0x30", "ORIGIN", "0", "1"], 6890, 6892),
        (["0x41", "ORIGIN", "0", "1"], 6891, 6893),
    ];
    let gpu = Gpu::new();
    let scene = scene(&gpu);
    for ([flags, origin, t_min, t_max], of_query, of_trace) in cases {
        let (zero, ray) = ("float zero = results[i].w", format!("{origin}, {t_min}, FORWARD, {t_max}"));
        query(
            &gpu,
            &scene,
            &format!("{zero}; rayQueryInitializeEXT(q, scene, {flags}, 1, {ray}); rayQueryProceedEXT(q)"),
        );
        gpu.expect_errors(&[&format!("VUID-RuntimeSpirv-OpRayQueryInitializeKHR-{of_query:05}")]);
        let (rays, _) =
            distance_pipeline(&gpu, &scene, &format!("{zero}; traceRayEXT(scene, {flags}, 1, 0, 0, 0, {ray}, 0)"));
        gpu.run(|commands| _ = commands.trace(&rays, ROW));
        gpu.expect_errors(&[&format!("VUID-RuntimeSpirv-OpTraceRayKHR-{of_trace:05}")]);
    }
}

#[test]
fn a_ray_misses_in_a_structure_that_is_not_a_built_top_level() {
    let gpu = Gpu::new();
    let bottom = gpu.build_structure(&[gpu.triangles(&[triangle(0, 1.0)])]);
    assert_eq!(distances(&gpu, &bottom), [MISS; RAYS]);
    gpu.expect_errors(&["VUID-RuntimeSpirv-OpRayQueryInitializeKHR-06352"]);
    let (rays, results) = distance_pipeline(&gpu, &gpu.acceleration_structure(Level::TOP_LEVEL, 1024), TRACE);
    gpu.run(|commands| _ = commands.trace(&rays, ROW));
    assert!(gpu.expect_errors(&["VUID-RuntimeSpirv-OpTraceRayKHR-06359"])[0].text.contains("has not been built"));
    assert_eq!(first_components(&results), [MISS; RAYS]);
}

#[test]
fn an_instance_whose_memory_is_overwritten_or_freed_is_skipped() {
    let gpu = Gpu::new();
    let meshes = [0, 1].map(|ray| gpu.build_structure(&[gpu.triangles(&[triangle(ray, 1.0)])]));
    let scene = gpu.build_structure(&[gpu.instances(&meshes.map(|mesh| mesh.at([0.0; 3])))]);
    meshes[0].buffer.write(&[0xa5u8; 512]);
    assert_eq!(distances(&gpu, &scene), [MISS, 1.0, MISS, MISS]);
    expect_message(&gpu, "was overwritten");
    gpu.destroy(meshes[0].buffer.memory);
    assert_eq!(distances(&gpu, &scene), [MISS, 1.0, MISS, MISS]);
    expect_message(&gpu, "is in no buffer");
}

#[test]
fn a_build_names_the_input_that_it_cannot_use() {
    let gpu = Gpu::new();
    let mut wild = gpu.triangles(&[triangle(0, 1.0)]);
    wild.range.first_vertex = 1 << 30;
    gpu.build_structure(&[gpu.triangles(&[]), wild]);
    expect_message(&gpu, "primitive 0 of geometry 1 is in no buffer");

    let unbuilt = gpu.acceleration_structure(Level::BOTTOM_LEVEL, 1024);
    gpu.build_structure(&[gpu.instances(&[unbuilt.at([0.0; 3])])]);
    expect_message(&gpu, "instance 0 is invalid");

    let mut build = gpu.prepare_build(&[gpu.triangles(&[triangle(0, 1.0)])], Default::default());
    build.geometries[0].range.primitive_count = u32::MAX;
    gpu.run(|commands| _ = commands.build(&build));
    expect_message(&gpu, "but needs");
}

#[test]
fn serialized_data_of_another_format_or_cut_short_is_refused() {
    let gpu = Gpu::new();
    let data = serialize(&gpu, &scene(&gpu));
    // The format's version, and the low byte and the next of the size.
    for (offset, byte, phrase) in [(28, 2, "another format"), (33, 0, "damaged or cut short")] {
        let mut changed = data.clone();
        changed[offset] = byte;
        deserialize(&gpu, &changed);
        expect_message(&gpu, phrase);
    }
}

#[test]
fn a_wild_record_runs_no_shader() {
    let gpu = Gpu::new();
    let (rays, results) = distance_pipeline(&gpu, &scene(&gpu), TRACE);
    let run = |rays: &RayPipeline| {
        gpu.run(|commands| _ = commands.trace(rays, ROW));
        assert_eq!(first_components(&results), [0.0, MISS, MISS, MISS]);
    };
    let with_hit_table =
        |table| RayPipeline { tables: [rays.tables[0], rays.tables[1], table, rays.tables[3]], ..rays };
    run(&with_hit_table(rays.tables[2].device_address(64)));
    expect_message(&gpu, "record 0 of the hit table, at 0x40, is in no buffer");
    run(&with_hit_table(rays.tables[1]));
    gpu.expect_errors(&["VUID-vkCmdTraceRaysKHR-pHitShaderBindingTable-04735"]);
    let (buffer, offset) = rays.table_buffers[2];
    buffer.write_at(offset, &[1u8; 32]);
    run(&rays);
    gpu.expect_errors(&["VUID-vkCmdTraceRaysKHR-None-03429"]);
    // A handle of zeros is valid.
    buffer.write_at(offset, &[0u8; 32]);
    run(&rays);
}

#[test]
fn a_pipeline_that_promises_no_null_shaders_gets_none() {
    use vk::PipelineCreateFlags as Flags;
    let gpu = Gpu::new();
    let meshes = [gpu.triangles(&[triangle(0, 1.0)]).non_opaque(), gpu.aabbs(&[aabb(1, 1.0)])];
    let scene = gpu.build_structure(&[gpu.instances(&meshes.map(|mesh| gpu.build_structure(&[mesh]).at([0.0; 3])))]);
    for (flags, suffix) in [
        (Flags::RAY_TRACING_NO_NULL_MISS_SHADERS_KHR, "03511"),
        (Flags::RAY_TRACING_NO_NULL_ANY_HIT_SHADERS_KHR, "03512"),
        (Flags::RAY_TRACING_NO_NULL_CLOSEST_HIT_SHADERS_KHR, "03513"),
        (Flags::RAY_TRACING_NO_NULL_INTERSECTION_SHADERS_KHR, "03514"),
    ] {
        let descriptors = [Descriptor::scene(&scene), Descriptor::storage(&results_buffer(&gpu))];
        let mut rays = gpu
            .ray_pipeline_with(&[&[(Stage::RAYGEN_KHR, &generation(TRACE))]], &descriptors, |info| info.flags(flags));
        rays.tables.iter_mut().for_each(|table| table.size = RECORD_BYTES);
        gpu.run(|commands| _ = commands.trace(&rays, ROW));
        gpu.expect_errors(&[&format!("VUID-vkCmdTraceRaysKHR-flags-{suffix}")]);
    }
    let (rays, _) = distance_pipeline(&gpu, &scene, TRACE);
    gpu.run(|commands| _ = commands.trace(&rays, ROW));
    gpu.expect_errors(&["VUID-vkCmdTraceRaysKHR-pHitShaderBindingTable-04736"]);
}

#[test]
fn the_tables_and_the_size_of_a_trace_have_limits() {
    let gpu = Gpu::new();
    let (valid, _) = distance_pipeline(&gpu, &scene(&gpu), TRACE);
    let expect = |rays: &RayPipeline, size, suffixes: &[&str]| {
        gpu.commands().trace(rays, size).end();
        let ids: Vec<_> = suffixes.iter().map(|suffix| format!("VUID-vkCmdTraceRaysKHR-{suffix}")).collect();
        gpu.expect_errors(&ids.iter().map(String::as_str).collect::<Vec<_>>());
    };
    let with_all =
        |edit: fn(vk::StridedDeviceAddressRegionKHR) -> _| RayPipeline { tables: valid.tables.map(edit), ..valid };
    expect(&valid, [1 << 10; 3], &[]);
    let bases = [
        "pRayGenShaderBindingTable-03682",
        "pMissShaderBindingTable-03685",
        "pHitShaderBindingTable-03689",
        "pCallableShaderBindingTable-03693",
    ];
    expect(&with_all(|table| table.device_address(table.device_address + 32)), ROW, &bases);
    expect(&with_all(|table| table.stride(48)), ROW, &["size-04023", "stride-03686", "stride-03690", "stride-03694"]);
    expect(&with_all(|table| table.stride(8192).size(8192)), ROW, &["stride-04029", "stride-04035", "stride-04041"]);
    expect(&valid, [1 << 10, 1 << 10, 1025], &["width-03641"]);
    let limits = gpu.properties.limits;
    let above =
        [0, 1, 2].map(|axis| limits.max_compute_work_group_count[axis] * limits.max_compute_work_group_size[axis] + 1);
    expect(&valid, above, &["width-03638", "height-03639", "depth-03640", "width-03641"]);
}

#[test]
fn a_trace_needs_its_pipeline_its_descriptors_and_its_stack_size() {
    let gpu = Gpu::new();
    let (rays, _) = distance_pipeline(&gpu, &scene(&gpu), TRACE);
    let trace = |commands: &CommandBuffer| unsafe {
        let [generation, miss, hit, callable] = &rays.tables;
        gpu.ext.ray_tracing.cmd_trace_rays(commands.handle, generation, miss, hit, callable, 1, 1, 1);
    };
    gpu.run(trace);
    gpu.expect_errors(&["VUID-vkCmdTraceRaysKHR-None-08606"]);
    gpu.run(|commands| trace(commands.bind(&rays.pipeline)));
    gpu.expect_errors(&["VUID-vkCmdTraceRaysKHR-None-08600"]);
    let target = gpu.image(vk::Format::R8_UNORM, 1, 1).build();
    gpu.render(&Rendering::new(&[&target]), |commands| trace(commands.bind_rays(&rays)));
    gpu.expect_errors(&["VUID-vkCmdTraceRaysKHR-renderpass"]);

    let dynamic = vk::PipelineDynamicStateCreateInfo::default();
    let dynamic =
        &*Box::leak(Box::new(dynamic.dynamic_states(&[vk::DynamicState::RAY_TRACING_PIPELINE_STACK_SIZE_KHR])));
    let rays =
        gpu.ray_pipeline_with(&[&[(Stage::RAYGEN_KHR, "void main() {}")]], &[], |info| info.dynamic_state(dynamic));
    gpu.run(|commands| _ = commands.trace(&rays, ROW));
    gpu.expect_errors(&["VUID-vkCmdTraceRaysKHR-None-09458"]);
    gpu.run(|commands| {
        unsafe { gpu.ext.ray_tracing.cmd_set_ray_tracing_pipeline_stack_size(commands.handle, 0) };
        commands.trace(&rays, ROW);
    });
}

#[test]
fn an_indirect_trace_needs_its_feature_and_an_aligned_address() {
    let gpu = Gpu::builder()
        .features(|features| features.ray_tracing.ray_tracing_pipeline_trace_rays_indirect = vk::FALSE)
        .features(|features| features.ray_maintenance1.ray_tracing_pipeline_trace_rays_indirect2 = vk::FALSE)
        .build();
    let rays = gpu.ray_pipeline(&[&[(Stage::RAYGEN_KHR, "void main() {}")]], &[]);
    let [generation, miss, hit, callable] = rays.tables;
    let maintenance1 = ash::khr::ray_tracing_maintenance1::Device::new(&gpu.instance, &gpu.device);
    let handle = gpu.commands().bind_rays(&rays).handle;
    unsafe {
        gpu.ext.ray_tracing.cmd_trace_rays_indirect(handle, &generation, &miss, &hit, &callable, 6);
        maintenance1.cmd_trace_rays_indirect2(handle, 8);
    }
    gpu.expect_errors(&[
        "VUID-vkCmdTraceRaysIndirectKHR-rayTracingPipelineTraceRaysIndirect-03637",
        "VUID-vkCmdTraceRaysIndirectKHR-indirectDeviceAddress-03634",
        "VUID-vkCmdTraceRaysIndirect2KHR-rayTracingPipelineTraceRaysIndirect2-03637",
    ]);
}

/// Runs a miss shader that executes `statements`, until that loses the device.
fn run_endlessly(gpu: &Gpu, statements: &str) {
    let descriptors = [Descriptor::scene(&scene(gpu)), Descriptor::storage(&results_buffer(gpu))];
    let groups: [ShaderGroup<'_>; 3] =
        [&[(Stage::RAYGEN_KHR, &generation(TRACE))], &[(Stage::MISS_KHR, &called(DECLARATIONS, statements))], &[]];
    let rays = gpu.ray_pipeline(&groups, &descriptors);
    assert_eq!(gpu.commands().trace(&rays, ROW).submit(), Err(vk::Result::ERROR_DEVICE_LOST));
}

#[test]
fn endless_recursion_and_endless_tracing_lose_only_the_device() {
    let gpu = Gpu::new();
    run_endlessly(&gpu, "traceRayEXT(scene, 0, 0, 0, 0, 0, vec3(0), 0, FORWARD, 1, 0)");
    let errors = gpu.expect_errors(&["VUID-vkCmdTraceRaysKHR-maxPipelineRayRecursionDepth-03679", "Felsite"]);
    assert!(errors.iter().any(|error| error.text.contains("nested more than 64 deep")), "{errors:#?}");

    let gpu = Gpu::builder().setting("FELSITE_SHADER_BUDGET", "200000").build();
    let towards_the_triangle = "traceRayEXT(scene, 0, 0xff, 0, 0, 0, vec3(0.25, 0.5, 0), 0, FORWARD, 9, 0)";
    run_endlessly(&gpu, &format!("while (payload.x == 0) {towards_the_triangle}"));
    gpu.expect_errors(&["VUID-vkCmdTraceRaysKHR-None-07288"]);
}
