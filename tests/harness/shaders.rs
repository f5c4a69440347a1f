//! Compiles GLSL, SPIR-V assembly and WGSL to SPIR-V. The output of `glslc` and `spirv-as` is cached in Cargo's target
//! directory.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::process::{Command, Stdio};

use ash::vk::{self, ShaderStageFlags as Stage};
use naga::back::spv;
use naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};
use naga::valid::{Capabilities, ValidationFlags, Validator};

use crate::{Gpu, icd};

/// A vertex shader whose three vertices cover the viewport at depth 0.5.
pub const FULL_SCREEN: &str =
    "void main() { gl_Position = vec4(gl_VertexIndex % 3 == 1 ? 3 : -1, gl_VertexIndex % 3 == 2 ? 3 : -1, 0.5, 1); }";

/// A fragment shader that writes opaque white.
pub const WHITE: &str = "layout(location = 0) out vec4 color; void main() { color = vec4(1); }";

/// A shader: GLSL, which needs no `#version` line, or finished SPIR-V.
#[derive(Clone)]
pub enum ShaderSource {
    Glsl(String),
    Spirv(Vec<u32>),
}

impl From<&str> for ShaderSource {
    fn from(glsl: &str) -> Self {
        Self::Glsl(glsl.into())
    }
}

impl From<String> for ShaderSource {
    fn from(glsl: String) -> Self {
        Self::Glsl(glsl)
    }
}

impl From<Vec<u32>> for ShaderSource {
    fn from(words: Vec<u32>) -> Self {
        Self::Spirv(words)
    }
}

impl Gpu {
    /// The SPIR-V of `source`, in a version that this device accepts.
    pub fn spirv(&self, stage: Stage, source: impl Into<ShaderSource>) -> Vec<u32> {
        let minor = vk::api_version_minor(self.api_version).min(2);
        match source.into() {
            ShaderSource::Glsl(glsl) => compile(stage, &glsl, &[&format!("--target-env=vulkan1.{minor}")]),
            ShaderSource::Spirv(words) => words,
        }
    }

    pub fn module(&self, stage: Stage, source: impl Into<ShaderSource>) -> vk::ShaderModule {
        self.try_module(&self.spirv(stage, source)).unwrap()
    }

    pub fn try_module(&self, words: &[u32]) -> Result<vk::ShaderModule, vk::Result> {
        Ok(self.destroy_on_drop(unsafe {
            self.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(words), None)
        }?))
    }
}

/// Compiles GLSL, with further `glslc` options such as `-O` or `-g`.
pub fn compile(stage: Stage, glsl: &str, options: &[&str]) -> Vec<u32> {
    let stage = match stage {
        Stage::VERTEX => "-fshader-stage=vert",
        Stage::TESSELLATION_CONTROL => "-fshader-stage=tesc",
        Stage::TESSELLATION_EVALUATION => "-fshader-stage=tese",
        Stage::GEOMETRY => "-fshader-stage=geom",
        Stage::FRAGMENT => "-fshader-stage=frag",
        Stage::COMPUTE => "-fshader-stage=comp",
        Stage::TASK_EXT => "-fshader-stage=task",
        Stage::MESH_EXT => "-fshader-stage=mesh",
        Stage::RAYGEN_KHR => "-fshader-stage=rgen",
        Stage::INTERSECTION_KHR => "-fshader-stage=rint",
        Stage::ANY_HIT_KHR => "-fshader-stage=rahit",
        Stage::CLOSEST_HIT_KHR => "-fshader-stage=rchit",
        Stage::MISS_KHR => "-fshader-stage=rmiss",
        Stage::CALLABLE_KHR => "-fshader-stage=rcall",
        other => panic!("no GLSL for the stage {other:?}"),
    };
    let version = if glsl.trim_start().starts_with("#version") { "" } else { "#version 460\n" };
    run_compiler("glslc", &[&[stage], options].concat(), &format!("{version}{glsl}"))
}

/// Assembles SPIR-V 1.3 text, without validating it.
pub fn assemble(text: &str) -> Vec<u32> {
    run_compiler("spirv-as", &["--target-env", "vulkan1.1"], text)
}

/// Translates WGSL as wgpu does, with clamped indices, counters that bound every loop, and zeroed workgroup memory.
pub fn translate_wgsl(wgsl: &str) -> Vec<u32> {
    let module = naga::front::wgsl::parse_str(wgsl).unwrap_or_else(|error| panic!("{}", error.emit_to_string(wgsl)));
    let info = Validator::new(ValidationFlags::all(), Capabilities::default()).validate(&module).unwrap();
    let clamp = BoundsCheckPolicy::Restrict;
    let bounds_check_policies =
        BoundsCheckPolicies { index: clamp, buffer: clamp, image_load: clamp, ..Default::default() };
    spv::write_vec(&module, &info, &spv::Options { bounds_check_policies, ..Default::default() }, None).unwrap()
}

/// Pipes `text` through `tool`, unless the result is already cached, and returns the SPIR-V.
fn run_compiler(tool: &str, options: &[&str], text: &str) -> Vec<u32> {
    let mut hasher = DefaultHasher::new();
    (tool, options, text).hash(&mut hasher);
    let cache_path = icd::scratch_dir("shader-cache").join(format!("{:016x}.spv", hasher.finish()));
    if !cache_path.exists() {
        // Another test may be compiling the same shader, so write a temporary file and rename it atomically.
        let temporary = cache_path.with_extension(format!("{}-{:?}", std::process::id(), std::thread::current().id()));
        let mut command = Command::new(tool);
        command.args(options).args(["-", "-o"]).arg(&temporary).stdin(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap_or_else(|error| panic!("cannot run {tool} ({error}): see scripts/test"));
        child.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success(), "{}\n{text}", String::from_utf8_lossy(&output.stderr));
        fs::rename(temporary, &cache_path).unwrap();
    }
    ash::util::read_spv(&mut fs::File::open(cache_path).unwrap()).unwrap()
}
