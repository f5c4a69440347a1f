//! What ray queries find.

use harness::*;

use crate::support::*;

#[test]
fn the_committed_hit_is_the_nearest_and_has_its_attributes() {
    let gpu = Gpu::new();
    let geometries = [gpu.triangles(&[triangle(0, 5.0), triangle(1, 2.0)]), gpu.triangles(&[triangle(0, 3.0)])];
    let mesh = gpu.build_structure(&geometries);
    let mut stretched = Instance { custom_index: 7, ..mesh.at([2.0, 0.0, 1.0]) };
    stretched.transform[2][2] = 2.0;
    let scene = gpu.build_structure(&[gpu.instances(&[mesh.at([0.0; 3]), stretched])]);
    let get = |values| query(&gpu, &scene, &format!("{NEAREST}; result = vec4({values})"));
    assert_eq!(
        get("GET(T, true), GET(InstanceId, true), GET(GeometryIndex, true), GET(PrimitiveIndex, true)"),
        [[3.0, 0.0, 1.0, 0.0], [2.0, 0.0, 0.0, 1.0], [7.0, 1.0, 1.0, 0.0], [5.0, 1.0, 0.0, 1.0]]
    );
    assert_eq!(
        get("GET(Barycentrics, true), GET(FrontFace, true), GET(InstanceCustomIndex, true)")[2],
        [0.5, 0.25, 1.0, 7.0]
    );
    assert_eq!(get("GET(ObjectRayOrigin, true), GET(ObjectRayDirection, true).z")[2], [0.25, 0.5, -0.5, 0.5]);
    assert_eq!(get("GET(ObjectToWorld, true)[3], GET(WorldToObject, true)[2].z")[2], [2.0, 0.0, 1.0, 0.5]);
}

#[test]
fn candidates_are_committed_only_when_confirmed() {
    let gpu = Gpu::new();
    let layers = gpu.triangles(&[triangle(0, 1.0), triangle(0, 2.0), triangle(0, 3.0), triangle(1, 1.0)]).non_opaque();
    let [triangles, boxes] = [layers, gpu.aabbs(&[aabb(2, 4.0)])].map(|each| gpu.build_structure(&[each]).at([0.0; 3]));
    let scene = gpu.build_structure(&[gpu.instances(&[triangles, boxes])]);
    let statements = "START(0, 0xff);
        while (rayQueryProceedEXT(q)) {
            if (GET(Type, false) == gl_RayQueryCandidateIntersectionAABBEXT) rayQueryGenerateIntersectionEXT(q, 4.5);
            else if (GET(T, false) > 1.5) rayQueryConfirmIntersectionEXT(q);
        }
        result.xy = vec2(GET(Type, true), GET(Type, true) == 0 ? 0 : GET(T, true))";
    let found: Vec<_> = query(&gpu, &scene, statements).iter().map(|result| [result[0], result[1]]).collect();
    assert_eq!(found, [[1.0, 2.0], [0.0, 0.0], [2.0, 4.5], [0.0, 0.0]]);
}

#[test]
fn masks_faces_and_opacity_cull() {
    use vk::GeometryInstanceFlagsKHR as Flags;
    let gpu = Gpu::new();
    let mesh = gpu.build_structure(&[gpu.triangles(&[triangle(0, 1.0)])]);
    let flags =
        [Flags::empty(), Flags::TRIANGLE_FLIP_FACING, Flags::TRIANGLE_FACING_CULL_DISABLE, Flags::FORCE_NO_OPAQUE];
    let instances =
        [0, 1, 2, 3].map(|ray| Instance { flags: flags[ray], mask: 1 << ray, ..mesh.at([ray as f32, 0.0, 0.0]) });
    let scene = gpu.build_structure(&[gpu.instances(&instances)]);
    let hits = |arguments: &str| -> Vec<bool> {
        let statements = format!(
            "START({arguments}); while (rayQueryProceedEXT(q)) rayQueryConfirmIntersectionEXT(q);
                result.x = GET(Type, true)"
        );
        query(&gpu, &scene, &statements).iter().map(|result| result[0] != 0.0).collect()
    };
    assert_eq!(hits("0, 5"), [true, false, true, false]);
    assert_eq!(hits("gl_RayFlagsCullFrontFacingTrianglesEXT, 0xff"), [false, true, true, false]);
    assert_eq!(hits("gl_RayFlagsCullOpaqueEXT, 0xff"), [false, false, false, true]);
}

#[test]
fn the_queries_of_an_array_are_independent() {
    let gpu = Gpu::new();
    let scene = gpu.build_scene(&[gpu.triangles(&[triangle(0, 1.0), triangle(0, 2.0), triangle(0, 3.0)])]);
    let statements = "rayQueryEXT all[3];
        for (uint n = 0; n < 3; n++)
            rayQueryInitializeEXT(all[(n + i) % 3], scene, 0, 0xff, vec3(0.25, 0.5, 0), n + 0.5, FORWARD, 9);
        for (uint n = 0; n < 3; n++) while (rayQueryProceedEXT(all[n])) {}
        for (uint n = 0; n < 3; n++) result[n] = rayQueryGetIntersectionTEXT(all[n], true)";
    assert_eq!(query(&gpu, &scene, statements)[..2], [[1.0, 2.0, 3.0, 0.0], [3.0, 1.0, 2.0, 0.0]]);
}

#[test]
fn helper_invocations_trace_for_derivatives() {
    let gpu = Gpu::new();
    let scene = gpu.build_scene(&[gpu.triangles(&[triangle(0, 1.0), triangle(1, 4.0)])]);
    // The target has one pixel, so the rest of its quad are helpers.
    let target = gpu.image(vk::Format::R32_SFLOAT, 1, 1).build();
    let fragment = "#extension GL_EXT_ray_query : require
        layout(binding = 0) uniform accelerationStructureEXT scene;
        layout(location = 0) out float slope;
        void main() {
            rayQueryEXT q;
            rayQueryInitializeEXT(q, scene, 0, 0xff, vec3(gl_FragCoord.x - 0.25, 0.5, 0), 0, vec3(0, 0, 1), 9);
            while (rayQueryProceedEXT(q)) {}
            slope = dFdx(rayQueryGetIntersectionTEXT(q, true));
        }";
    gpu.draw_full_screen(&target, fragment, &[Descriptor::scene(&scene)]);
    assert_eq!(gpu.download::<f32>(&target), [3.0]);
}
