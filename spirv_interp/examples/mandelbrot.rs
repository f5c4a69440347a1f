//! Draws the Mandelbrot set in the terminal with a fragment shader and no Vulkan: each line is one batch,
//! a set of invocations that run together, with one SIMD lane for each column.
//!
//! `cargo run -p felsite-spirv-interp --example mandelbrot`; add `-- --listing` to see the machine's code.

#[path = "../tests/support/mod.rs"]
mod support;

use lanes::{Isa, Mask, Register};
use spirv_interp::{Batch, BoundShader, CompileOptions, EntryPoint, Machine, Module, Slot, Stage};

const COLUMNS: usize = 78;
const ROWS: usize = 29;
const SHADES: &[u8] = b" .:-=+*#%@";

const SOURCE: &str = "
@fragment fn main(@location(0) c: vec2<f32>) -> @location(0) u32 {
    var z = c;
    var iterations = 0u;
    while iterations < 90u && dot(z, z) < 4.0 {
        z = vec2(z.x * z.x - z.y * z.y, 2.0 * z.x * z.y) + c;
        iterations++;
    }
    return u32(sqrt(f32(iterations)));
}";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Compiles the WGSL to SPIR-V; `false` adds no bounds checks or loop counters.
    let module = Module::parse(&support::spirv(SOURCE, false))?;
    let entry = EntryPoint::new(Stage::Fragment, "main");
    let options = CompileOptions::new(Isa::best());
    if std::env::args().any(|argument| argument == "--listing") {
        module.listings(&entry, options)?.last().inspect(|listing| println!("{}", listing.text));
    }
    let program = module.compile(&entry, options)?;

    let resources = support::Buffers::new(&[]);
    let shader = BoundShader { program: &program, uniforms: &program.uniforms(&resources), resources: &resources };
    let mut machine = Machine::new();
    for row in 0..ROWS {
        for (register, input) in machine.inputs(&program).iter_mut().zip(program.inputs()) {
            *register = match input.slot {
                Slot::Location { component: 0, .. } => {
                    Register::from_fn(|column| (column as f32 / 28.0 - 2.1).to_bits())
                }
                _ => Register::splat_f32(row as f32 / 12.0 - 7.0 / 6.0),
            };
        }
        machine.run(shader, Batch::new(Mask::first(COLUMNS)))?;
        let shades = &machine.outputs(&program)[0].lanes()[..COLUMNS];
        println!("{}", shades.iter().map(|&shade| char::from(SHADES[shade as usize])).collect::<String>());
    }
    Ok(())
}
