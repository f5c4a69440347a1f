//! Compiles the demo's WGSL to one SPIR-V module, so that the demo needs no shader compiler when it runs.

use std::path::Path;
use std::{env, fs};

use naga::back::spv;
use naga::valid::{Capabilities, ValidationFlags, Validator};

const SHADER_FILE_STEMS: [&str; 5] = ["world", "sky", "columns", "sea", "post"];

fn main() {
    println!("cargo::rerun-if-changed=shaders");
    let source = SHADER_FILE_STEMS.map(|name| fs::read_to_string(format!("shaders/{name}.wgsl")).unwrap()).concat();
    let module =
        naga::front::wgsl::parse_str(&source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
    // `IMMEDIATES` is naga's name for push constants.
    let validated = Validator::new(ValidationFlags::all(), Capabilities::IMMEDIATES).validate(&module);
    let info = validated.unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
    let words = spv::write_vec(&module, &info, &spv::Options::default(), None).unwrap();
    let bytes: Vec<u8> = words.into_iter().flat_map(u32::to_le_bytes).collect();
    fs::write(Path::new(&env::var_os("OUT_DIR").unwrap()).join("demo.spv"), bytes).unwrap();
}
