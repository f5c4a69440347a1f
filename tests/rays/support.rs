//! Small scenes, and shaders that trace one ray along +z for each of a row of origins.

use harness::vk::ShaderStageFlags as Stage;
use harness::*;

/// The rays of a row. Ray `i` starts at `(i + 0.25, 0.5, 0)`.
pub const RAYS: usize = 4;
pub const MISS: f32 = -1.0;

/// A triangle at depth `z` that ray `ray` hits, from its front, with the barycentrics (0.5, 0.25).
pub fn triangle(ray: usize, z: f32) -> Triangle {
    let x = ray as f32;
    [[x, 0.0, z], [x, 1.0, z], [x + 1.0, 0.0, z]]
}

/// A box from depth `z` to `z + 1` that only ray `ray` enters.
pub fn aabb(ray: usize, z: f32) -> [[f32; 3]; 2] {
    [[ray as f32, 0.0, z], [ray as f32 + 0.5, 1.0, z + 1.0]]
}

pub const DECLARATIONS: &str = "layout(binding = 0) uniform accelerationStructureEXT scene;
    layout(binding = 1) buffer Results { vec4 results[]; };
    #define ORIGIN vec3(i + 0.25, 0.5, 0)
    #define FORWARD vec3(0, 0, 1)\n";

pub fn results_buffer(gpu: &Gpu) -> Buffer {
    gpu.buffer(&[[0f32; 4]; RAYS])
}

/// A compute shader in which `statements` use the query `q`, and set `result` for ray `i`.
pub fn query_shader(statements: &str) -> String {
    format!(
        "#extension GL_EXT_ray_query : require
        {DECLARATIONS}
        #define START(flags, mask) rayQueryInitializeEXT(q, scene, flags, mask, ORIGIN, 0, FORWARD, 100)
        #define GET(what, committed) rayQueryGetIntersection##what##EXT(q, committed)
        layout(local_size_x = {RAYS}) in;
        void main() {{
            uint i = gl_LocalInvocationIndex;
            rayQueryEXT q;
            vec4 result = vec4(0);
            {statements};
            results[i] = result;
        }}"
    )
}

pub fn query(gpu: &Gpu, scene: &AccelerationStructure, statements: &str) -> Vec<[f32; 4]> {
    let results = results_buffer(gpu);
    gpu.compute(query_shader(statements), &[Descriptor::scene(scene), Descriptor::storage(&results)], 1);
    results.read()
}

pub const NEAREST: &str =
    "START(0, 0xff); while (rayQueryProceedEXT(q)) {} result.x = GET(Type, true) == 0 ? -1 : GET(T, true)";

/// How far each ray gets, or [`MISS`].
pub fn distances(gpu: &Gpu, scene: &AccelerationStructure) -> Vec<f32> {
    query(gpu, scene, NEAREST).iter().map(|result| result[0]).collect()
}

/// A ray generation shader in which `statements` leave the result of ray `i` in `payload`.
pub fn generation(statements: &str) -> String {
    format!(
        "{DECLARATIONS}
        #define TRACE(flags, offset, stride, miss) \
            traceRayEXT(scene, flags, 0xff, offset, stride, miss, ORIGIN, 0, FORWARD, 100, 0)
        layout(location = 0) rayPayloadEXT vec4 payload;
        layout(location = 1) callableDataEXT vec4 data;
        void main() {{ uint i = gl_LaunchIDEXT.x; payload = vec4(0); {statements}; results[i] = payload; }}"
    )
}

/// A shader that a ray calls. `record` is the index of its record.
pub fn called(declarations: &str, statements: &str) -> String {
    format!(
        "layout(location = 0) rayPayloadInEXT vec4 payload;
        layout(shaderRecordEXT) buffer Record {{ uint record; }};
        {declarations}
        void main() {{ {statements}; }}"
    )
}

/// A pipeline that gives the distance in x, or [`MISS`], and the buffer of its results.
pub fn distance_pipeline(gpu: &Gpu, scene: &AccelerationStructure, statements: &str) -> (RayPipeline, Buffer) {
    let results = results_buffer(gpu);
    let rays = gpu.ray_pipeline(
        &[
            &[(Stage::RAYGEN_KHR, &generation(statements))],
            &[(Stage::MISS_KHR, &called("", "payload.x = -1"))],
            &[(Stage::CLOSEST_HIT_KHR, &called("", "payload.x = gl_HitTEXT"))],
        ],
        &[Descriptor::scene(scene), Descriptor::storage(&results)],
    );
    (rays, results)
}

pub const TRACE: &str = "TRACE(0, 0, 0, 0)";
pub const ROW: [u32; 3] = [RAYS as u32, 1, 1];

pub fn first_components(results: &Buffer) -> Vec<f32> {
    results.read::<[f32; 4]>().iter().map(|result| result[0]).collect()
}

pub fn trace(gpu: &Gpu, scene: &AccelerationStructure, groups: &[ShaderGroup<'_>]) -> Vec<[f32; 4]> {
    let results = results_buffer(gpu);
    let rays = gpu.ray_pipeline(groups, &[Descriptor::scene(scene), Descriptor::storage(&results)]);
    gpu.run(|commands| _ = commands.trace(&rays, ROW));
    results.read()
}
