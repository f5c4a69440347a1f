//! Which shaders a ray tracing pipeline calls, and what they are given.

use harness::vk::ShaderStageFlags as Stage;
use harness::*;

use crate::support::*;

#[test]
fn the_instance_the_geometry_and_the_ray_select_the_record() {
    let gpu = Gpu::new();
    let mesh = gpu.build_structure(&[gpu.triangles(&[triangle(0, 1.0)]), gpu.triangles(&[triangle(1, 2.0)])]);
    let instances = [mesh.at([0.0; 3]), Instance { record_offset: 1, ..mesh.at([2.0, 0.0, 0.0]) }];
    let scene = gpu.build_structure(&[gpu.instances(&instances)]);
    let [even, odd] = [10, 20].map(|tag| {
        called("hitAttributeEXT vec2 weights;", &format!("payload = vec4({tag} + record, gl_HitTEXT, weights)"))
    });
    let miss = called("", "payload.x = 30 + record");
    // Ray 3 is masked out.
    let statements = "traceRayEXT(scene, 0, i == 3 ? 0 : 0xff, 1, 2, 1, ORIGIN, 0, FORWARD, 100, 0)";
    let [even, odd] = [[(Stage::CLOSEST_HIT_KHR, &*even)], [(Stage::CLOSEST_HIT_KHR, &*odd)]];
    let miss = [(Stage::MISS_KHR, &*miss)];
    let results =
        trace(&gpu, &scene, &[&[(Stage::RAYGEN_KHR, &generation(statements))], &miss, &miss, &even, &odd, &even, &odd]);
    assert_eq!(
        results,
        [[21.0, 1.0, 0.5, 0.25], [23.0, 2.0, 0.5, 0.25], [12.0, 1.0, 0.5, 0.25], [31.0, 0.0, 0.0, 0.0]]
    );
}

#[test]
fn an_any_hit_shader_ignores_or_ends_and_its_payload_is_kept() {
    let gpu = Gpu::new();
    let mut layers = gpu.triangles(&[triangle(0, 1.0), triangle(0, 2.0), triangle(1, 1.0), triangle(2, 3.0)]);
    layers.info.flags = vk::GeometryFlagsKHR::NO_DUPLICATE_ANY_HIT_INVOCATION;
    let any_hit = "if (gl_HitTEXT < 1.5) { payload.y += 1; ignoreIntersectionEXT; }
        if (gl_HitTEXT > 2.5) { payload.z = 1; terminateRayEXT; }
        payload.w = 1";
    let results = trace(
        &gpu,
        &gpu.build_scene(&[layers]),
        &[
            &[(Stage::RAYGEN_KHR, &generation(TRACE))],
            &[(Stage::MISS_KHR, &called("", "payload.x = -1"))],
            &[
                (Stage::CLOSEST_HIT_KHR, &called("", "payload.x = gl_HitTEXT")),
                (Stage::ANY_HIT_KHR, &called("", any_hit)),
            ],
        ],
    );
    assert_eq!(results, [[2.0, 1.0, 0.0, 1.0], [MISS, 1.0, 0.0, 0.0], [3.0, 0.0, 1.0, 0.0], [MISS, 0.0, 0.0, 0.0]]);
}

#[test]
fn the_nearest_accepted_report_gives_its_attributes_and_shortens_the_ray() {
    let gpu = Gpu::new();
    let scene = gpu.build_scene(&[gpu.aabbs(&[aabb(0, 1.0)]).non_opaque()]);
    // The third report is too far, and the any-hit shader ignores the fourth.
    let intersection = "hitAttributeEXT vec2 tag;
        void main() {
            tag = vec2(1); reportIntersectionEXT(1.75, 1);
            tag = vec2(2, gl_RayTmaxEXT); reportIntersectionEXT(1.5, 2);
            tag = vec2(3); reportIntersectionEXT(1.625, 3);
            tag = vec2(4); reportIntersectionEXT(1.25, 4);
        }";
    let attributes = "hitAttributeEXT vec2 tag;";
    let results = trace(
        &gpu,
        &scene,
        &[
            &[(Stage::RAYGEN_KHR, &generation(TRACE))],
            &[(Stage::MISS_KHR, &called("", "payload.x = -1"))],
            &[
                (Stage::INTERSECTION_KHR, intersection),
                (Stage::ANY_HIT_KHR, &called(attributes, "if (tag.x == 4) ignoreIntersectionEXT")),
                (Stage::CLOSEST_HIT_KHR, &called(attributes, "payload = vec4(gl_HitTEXT, gl_HitKindEXT, tag)")),
            ],
        ],
    );
    assert_eq!(results[..2], [[1.5, 2.0, 2.0, 1.75], [MISS, 0.0, 0.0, 0.0]]);
}

#[test]
fn shaders_trace_and_call_recursively() {
    let gpu = Gpu::new();
    let scene = gpu.build_scene(&[gpu.triangles(&[triangle(0, 1.0), triangle(0, 3.0), triangle(1, 2.0)])]);
    let hit = "payload.y += gl_HitTEXT;
        if (payload.z++ == 0)
            traceRayEXT(scene, 0, 0xff, 0, 0, 0, gl_WorldRayOriginEXT, gl_HitTEXT + 0.5, FORWARD, 9, 0)";
    let factorial = "layout(location = 0) callableDataInEXT vec4 data;
        void main() { if (data.x > 1) { data.y *= data.x--; executeCallableEXT(0, 0); } }";
    let statements = format!("{TRACE}; data = vec4(i + 1, 1, 0, 0); executeCallableEXT(0, 1); payload.w = data.y");
    let results = trace(
        &gpu,
        &scene,
        &[
            &[(Stage::RAYGEN_KHR, &generation(&statements))],
            &[(Stage::MISS_KHR, &called("", "payload.x = -1"))],
            &[(Stage::CLOSEST_HIT_KHR, &called(DECLARATIONS, hit))],
            &[(Stage::CALLABLE_KHR, factorial)],
        ],
    );
    assert_eq!(results, [[0.0, 4.0, 2.0, 1.0], [MISS, 2.0, 1.0, 2.0], [MISS, 0.0, 0.0, 6.0], [MISS, 0.0, 0.0, 24.0]]);
}

#[test]
fn each_invocation_of_a_launch_of_any_shape_runs_once() {
    let gpu = Gpu::new();
    let source = "layout(binding = 0) buffer Counts { uint counts[]; };
        void main() {
            uvec3 id = gl_LaunchIDEXT, size = gl_LaunchSizeEXT;
            atomicAdd(counts[(id.z * size.y + id.y) * size.x + id.x], 1);
        }";
    for size @ [width, height, depth] in [[37, 11, 2], [1, 300, 1], [2, 1, 70], [0, 1, 1]] {
        let count = (width * height * depth) as usize;
        let counts = gpu.buffer(&vec![0u32; count + 1]);
        let rays = gpu.ray_pipeline(&[&[(Stage::RAYGEN_KHR, source)]], &[Descriptor::storage(&counts)]);
        gpu.run(|commands| _ = commands.trace(&rays, size));
        assert_eq!(counts.read::<u32>(), [vec![1; count], vec![0]].concat(), "{size:?}");
    }
}

#[test]
fn an_indirect_trace_reads_its_size_or_everything_from_a_buffer() {
    let gpu = Gpu::new();
    let (rays, results) = distance_pipeline(&gpu, &gpu.build_scene(&[gpu.triangles(&[triangle(1, 2.0)])]), TRACE);
    let [generation, miss, hit, _] = rays.tables.map(|table| [table.device_address, table.size, table.stride]);
    let parameters = gpu.buffer(&[&generation[..2], &miss, &hit, &[0; 3], &[3 | 1 << 32, 1]].concat());
    let address = gpu.device_address(&parameters);
    let maintenance1 = ash::khr::ray_tracing_maintenance1::Device::new(&gpu.instance, &gpu.device);
    gpu.run(|commands| unsafe { maintenance1.cmd_trace_rays_indirect2(commands.bind_rays(&rays).handle, address) });
    assert_eq!(first_components(&results), [MISS, 2.0, MISS, 0.0]);

    parameters.write(&ROW);
    let [generation, miss, hit, callable] = rays.tables;
    gpu.run(|commands| unsafe {
        let handle = commands.bind_rays(&rays).handle;
        gpu.ext.ray_tracing.cmd_trace_rays_indirect(handle, &generation, &miss, &hit, &callable, address);
    });
    assert_eq!(first_components(&results), [MISS, 2.0, MISS, MISS]);
}

#[test]
fn a_pipeline_takes_the_groups_and_the_handles_of_its_library() {
    let gpu = Gpu::new();
    let results = results_buffer(&gpu);
    let scene = gpu.build_scene(&[gpu.triangles(&[triangle(1, 2.0)])]);
    let descriptors = [Descriptor::scene(&scene), Descriptor::storage(&results)];
    let interface = vk::RayTracingPipelineInterfaceCreateInfoKHR::default().max_pipeline_ray_payload_size(16);
    let interface = &*Box::leak(Box::new(interface.max_pipeline_ray_hit_attribute_size(8)));
    let library = gpu.ray_pipeline_with(
        &[
            &[(Stage::MISS_KHR, &called("", "payload.x = -1"))],
            &[(Stage::CLOSEST_HIT_KHR, &called("", "payload.x = 7"))],
        ],
        &descriptors,
        |info| info.flags(vk::PipelineCreateFlags::LIBRARY_KHR).library_interface(interface),
    );
    let libraries = vk::PipelineLibraryCreateInfoKHR::default().libraries(vec![library.pipeline.handle].leak());
    let mut rays = gpu.ray_pipeline_with(&[&[(Stage::RAYGEN_KHR, &generation(TRACE))]], &descriptors, |info| {
        info.library_info(Box::leak(Box::new(libraries))).library_interface(interface)
    });
    rays.tables[1..].copy_from_slice(&library.tables[1..]);
    gpu.run(|commands| _ = commands.trace(&rays, ROW));
    assert_eq!(first_components(&results), [MISS, 7.0, MISS, MISS]);
}
