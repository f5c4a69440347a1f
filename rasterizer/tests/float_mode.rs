//! The calling thread's rounding mode must not reach a pixel, through a pipeline or through a task shader.

mod support;

use std::sync::Arc;

use lanes::{Isa, Memory};
use rasterizer::{Draw, DrawCall, LinkedShaders, Pipeline, Rasterizer};
use spirv_interp::{CompileOptions, EntryPoint, Module, NoResources, Stage};
use support::Canvas;
use texels::Format;

/// Calls `body` with rounding toward zero. It must not do arithmetic outside the rasterizer. The constants
/// below select that rounding in MXCSR (with all exceptions masked) and in FPCR.
fn rounding_toward_zero<T>(body: impl FnOnce() -> T) -> T {
    let _restore = lanes::DefaultFloatMode::enter();
    // SAFETY: this changes only the rounding of this thread, until the guard restores it.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        std::arch::asm!("ldmxcsr [{}]", in(reg) &0x7f80u32);
        #[cfg(target_arch = "aarch64")]
        std::arch::asm!("msr fpcr, {}", in(reg) 0b11u64 << 22);
    }
    body()
}

#[test]
fn a_pipeline_is_prepared_in_the_default_mode() {
    let canvas = Canvas::new(Format::R8_UNORM, [1, 1], 1);
    // `vertex` takes a position in pixels, a depth, a clip-space w and a color.
    let corners = [[0.0, 0.0], [2.0, 0.0], [0.0, 2.0]].map(|at| canvas.vertex(at, 0.5, 1.0, [1.0; 4]));
    let mut state = canvas.state();
    state.depth.test = Some(ash::vk::CompareOp::ALWAYS);
    state.depth.write = true;
    // The depth range, 1 - 2^-28, rounds to 1 when rounding to nearest, and the depth then to 0.5.
    state.viewports[0].transform.min_depth = 1.0 / (1 << 28) as f32;
    let draw = rounding_toward_zero(|| canvas.draw(Isa::Baseline, "simple", state, Memory::leak_copy(&corners)));
    canvas.render(&mut Rasterizer::new(Isa::Baseline), [draw]);
    assert_eq!(canvas.targets.depth.unwrap().texels.memory.load::<f32>(0), Some(0.5));
}

/// The task shader launches the mesh only if 2^24 + 3 rounds up to 2^24 + 4, as it does to nearest even.
const TASK_AND_MESH: &str = "
    enable wgpu_mesh_shader;
    var<task_payload> payload: u32;

    @task @payload(payload) @workgroup_size(1)
    fn task(@builtin(workgroup_id) id: vec3u) -> @builtin(mesh_task_size) vec3u {
        payload = 0u;
        return vec3u(u32(f32(id.x + 16777216u) + 3.0 == 16777220.0), 1u, 1u);
    }

    struct Vertex { @builtin(position) position: vec4f }
    struct Primitive { @builtin(triangle_indices) indices: vec3u }
    struct Mesh {
        @builtin(vertices) vertices: array<Vertex, 3>,
        @builtin(primitives) primitives: array<Primitive, 1>,
        @builtin(vertex_count) vertex_count: u32,
        @builtin(primitive_count) primitive_count: u32,
    }
    var<workgroup> output: Mesh;

    @mesh(output) @payload(payload) @workgroup_size(1)
    fn mesh() {
        output.vertex_count = 3u;
        output.primitive_count = 1u;
        output.vertices[0].position = vec4f(-1, -1, 0, 1);
        output.vertices[1].position = vec4f(3, -1, 0, 1);
        output.vertices[2].position = vec4f(-1, 3, 0, 1);
        output.primitives[0].indices = vec3u(0, 1, 2);
    }

    @fragment fn white() -> @location(0) vec4f { return vec4f(1); }
";

#[test]
fn a_task_shader_runs_in_the_default_mode() {
    let module = naga::front::wgsl::parse_str(TASK_AND_MESH).unwrap();
    let mut validator = naga::valid::Validator::new(Default::default(), naga::valid::Capabilities::all());
    let info = validator.validate(&module).unwrap();
    let options = naga::back::spv::Options { lang_version: (1, 4), ..Default::default() };
    let module = Module::parse(&naga::back::spv::write_vec(&module, &info, &options, None).unwrap()).unwrap();
    let [task, mesh, fragment] = [(Stage::Task, "task"), (Stage::Mesh, "mesh"), (Stage::Fragment, "white")]
        .map(|(stage, name)| module.compile(&EntryPoint::new(stage, name), CompileOptions::new(Isa::Baseline)))
        .map(|program| Arc::new(program.unwrap()));

    let canvas = Canvas::new(Format::R8_UNORM, [1, 1], 1);
    let shaders = Arc::new(LinkedShaders::link_mesh(Some(task), mesh, Some(fragment)));
    let pipeline = Arc::new(Pipeline::prepare(shaders, canvas.state(), &canvas.targets));
    let draw = Draw::new(pipeline, Arc::new(NoResources), DrawCall::mesh_tasks([1; 3]));
    rounding_toward_zero(|| canvas.render(&mut Rasterizer::new(Isa::Baseline), [draw]));
    assert_eq!(canvas.bytes(), [255]);
}
