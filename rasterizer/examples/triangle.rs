//! Draws a shaded triangle without Vulkan, and prints it as text.
//!
//!     cargo run -p felsite-rasterizer --example triangle

use std::error::Error;
use std::sync::Arc;

use lanes::{Isa, Memory};
use rasterizer::{
    Attachment, Draw, DrawCall, FixedFunctionState, LinkedShaders, Pipeline, Rasterizer, Rect, RenderTargets,
    ShaderStages, Viewport,
};
use spirv_interp::{CompileOptions, EntryPoint, Module, NoResources, Stage};
use texels::{Format, Volume};

const WIDTH: u32 = 64;
const HEIGHT: u32 = 24;

const SHADERS: &str = "
    struct Vertex { @builtin(position) position: vec4f, @location(0) brightness: f32 }

    @vertex fn vertex_main(@builtin(vertex_index) index: u32) -> Vertex {
        let positions = array(vec2f(0.0, 0.9), vec2f(-0.9, -0.9), vec2f(0.9, -0.6));
        return Vertex(vec4f(positions[index], 0.0, 1.0), 0.2 + 0.4 * f32(index));
    }

    @fragment fn fragment_main(vertex: Vertex) -> @location(0) f32 {
        return vertex.brightness;
    }
";

fn main() -> Result<(), Box<dyn Error>> {
    // Compile the two stages, and link them.
    // `Isa::best()` is the widest SIMD instruction set of this CPU.
    let isa = Isa::best();
    let module = Module::parse(&to_spirv(SHADERS)?)?;
    let compile = |stage, name| module.compile(&EntryPoint::new(stage, name), CompileOptions::new(isa)).map(Arc::new);
    let shaders = LinkedShaders::link(ShaderStages::new(
        compile(Stage::Vertex, "vertex_main")?,
        Some(compile(Stage::Fragment, "fragment_main")?),
    ));

    // Describe a target of one byte a pixel.
    let pixels = Memory::leak((WIDTH * HEIGHT) as usize);
    let mut targets =
        RenderTargets { area: Rect::sized(WIDTH as i32, HEIGHT as i32), layers: 1, ..RenderTargets::default() };
    // A `Volume` views memory as a 3D array of texels; `packed` means with no padding between rows.
    targets.color[0] = Some(Attachment::new(Volume::packed(pixels, Format::R8_UNORM, [WIDTH, HEIGHT, 1])));
    let state = FixedFunctionState { viewports: vec![Viewport::whole(WIDTH, HEIGHT)], ..FixedFunctionState::default() };
    let pipeline = Pipeline::prepare(Arc::new(shaders), state, &targets);

    // Run a pass of one draw.
    let mut rasterizer = Rasterizer::new(isa);
    rasterizer.begin_rendering(targets);
    rasterizer.draw(Draw::new(Arc::new(pipeline), Arc::new(NoResources), DrawCall::once(0..3)))?;
    rasterizer.end()?;

    for row in pixels.to_vec().chunks(WIDTH as usize) {
        println!("{}", row.iter().map(|&value| b" .:-=+#@"[usize::from(value / 32)] as char).collect::<String>());
    }
    Ok(())
}

fn to_spirv(wgsl: &str) -> Result<Vec<u32>, Box<dyn Error>> {
    let module = naga::front::wgsl::parse_str(wgsl)?;
    let info = naga::valid::Validator::new(Default::default(), Default::default()).validate(&module)?;
    Ok(naga::back::spv::write_vec(&module, &info, &Default::default(), None)?)
}
