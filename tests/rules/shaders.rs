//! Shaders that several cases share, and those that GLSL cannot express.

use harness::vk::{self, ShaderStageFlags as Stage};
use harness::{PipelineLayout, assemble, compile};

pub const EMPTY_SHADER: &str = "void main() {}";
pub const TESS_CONTROL_SHADER: &str =
    "layout(vertices = 3) out; void main() { gl_TessLevelOuter = float[](1, 1, 1, 1); }";
pub const TESS_EVALUATION_SHADER: &str = "layout(triangles) in; void main() { gl_Position = vec4(gl_TessCoord, 1); }";
pub const LINE_GEOMETRY_SHADER: &str = "layout(triangles) in; layout(line_strip, max_vertices = 2) out;
    void main() { gl_Position = vec4(1); EmitVertex(); }";
pub const MESH_SHADER: &str = "#extension GL_EXT_mesh_shader : require
    layout(triangles, max_vertices = 3, max_primitives = 1) out; void main() {}";
pub const TASK_SHADER: &str = "#extension GL_EXT_mesh_shader : require\nvoid main() { EmitMeshTasksEXT(1, 1, 1); }";

/// The length of a SPIR-V module's header.
const HEADER_WORDS: usize = 5;

/// Compiles a fragment shader, and inserts an `OpCapability` with this enum value.
pub fn with_capability(glsl: &str, capability: u32) -> Vec<u32> {
    // An instruction's first word is `word count << 16 | opcode`.
    const OP_CAPABILITY: u32 = 2 << 16 | 17;
    let mut words = compile(Stage::FRAGMENT, glsl, &[]);
    words.splice(HEADER_WORDS..HEADER_WORDS, [OP_CAPABILITY, capability]);
    words
}

/// Compiles a fragment shader, and removes its `InputAttachmentIndex` decoration.
pub fn without_input_index(glsl: &str) -> Vec<u32> {
    const OP_DECORATE: u32 = 4 << 16 | 71;
    const INPUT_ATTACHMENT_INDEX: u32 = 43;
    let mut words = compile(Stage::FRAGMENT, glsl, &[]);
    let start =
        words.windows(3).position(|window| window[0] == OP_DECORATE && window[2] == INPUT_ATTACHMENT_INDEX).unwrap();
    words.drain(start..start + 4);
    words
}

/// A compute shader that writes a texel of `components` floats to binding 0, a 2D image or a texel buffer.
pub fn texel_write_shader(is_buffer: bool, components: u32) -> Vec<u32> {
    let (dim, coordinate) = if is_buffer { ("Buffer", "%int") } else { ("2D", "%ivec2") };
    assemble(&format!(
        "OpCapability Shader
         OpCapability ImageBuffer
         OpCapability StorageImageWriteWithoutFormat
         OpMemoryModel Logical GLSL450
         OpEntryPoint GLCompute %main \"main\"
         OpExecutionMode %main LocalSize 1 1 1
         OpDecorate %target DescriptorSet 0
         OpDecorate %target Binding 0
         OpDecorate %target NonReadable
         %void = OpTypeVoid
         %function = OpTypeFunction %void
         %int = OpTypeInt 32 1
         %ivec2 = OpTypeVector %int 2
         %float = OpTypeFloat 32
         %texel = OpTypeVector %float {components}
         %image = OpTypeImage %float {dim} 0 0 0 2 Unknown
         %pointer = OpTypePointer UniformConstant %image
         %target = OpVariable %pointer UniformConstant
         %origin = OpConstantNull {coordinate}
         %black = OpConstantNull %texel
         %main = OpFunction %void None %function
         %entry = OpLabel
         %loaded = OpLoad %image %target
         OpImageWrite %loaded %origin %black
         OpReturn
         OpFunctionEnd"
    ))
}

/// A compute shader around one instruction, which may use the sampled images `%first` and `%second`, and the
/// coordinates `%point` (float) and `%corner` (integer), both zero. The images are at bindings 0 and 1, and their
/// sampler at 2.
pub fn two_image_shader(instruction: &str) -> Vec<u32> {
    let decorate =
        |(name, binding)| format!("OpDecorate %{name} DescriptorSet 0\nOpDecorate %{name} Binding {binding}\n");
    let decorations: String = [("image0", 0), ("image1", 1), ("sampler", 2)].map(decorate).concat();
    assemble(&format!(
        "OpCapability Shader
         OpMemoryModel Logical GLSL450
         OpEntryPoint GLCompute %main \"main\"
         OpExecutionMode %main LocalSize 1 1 1
         {decorations}
         %void = OpTypeVoid
         %function = OpTypeFunction %void
         %uint = OpTypeInt 32 0
         %float = OpTypeFloat 32
         %uvec2 = OpTypeVector %uint 2
         %vec2 = OpTypeVector %float 2
         %vec4 = OpTypeVector %float 4
         %image_type = OpTypeImage %float 2D 0 0 0 1 Unknown
         %sampler_type = OpTypeSampler
         %sampled_type = OpTypeSampledImage %image_type
         %to_image = OpTypePointer UniformConstant %image_type
         %to_sampler = OpTypePointer UniformConstant %sampler_type
         %image0 = OpVariable %to_image UniformConstant
         %image1 = OpVariable %to_image UniformConstant
         %sampler = OpVariable %to_sampler UniformConstant
         %zero = OpConstantNull %float
         %point = OpConstantNull %vec2
         %corner = OpConstantNull %uvec2
         %main = OpFunction %void None %function
         %entry = OpLabel
         %loaded0 = OpLoad %image_type %image0
         %loaded1 = OpLoad %image_type %image1
         %loaded_sampler = OpLoad %sampler_type %sampler
         %first = OpSampledImage %sampled_type %loaded0 %loaded_sampler
         %second = OpSampledImage %sampled_type %loaded1 %loaded_sampler
         {instruction}
         OpReturn
         OpFunctionEnd"
    ))
}

/// The create info of a shader object, for a case to change.
pub fn shader_info<'a>(stage: Stage, code: &'a [u32], layout: &'a PipelineLayout) -> vk::ShaderCreateInfoEXT<'a> {
    vk::ShaderCreateInfoEXT::default()
        .stage(stage)
        .code_type(vk::ShaderCodeTypeEXT::SPIRV)
        .code(bytemuck::cast_slice(code))
        .name(c"main")
        .set_layouts(&layout.sets)
        .push_constant_ranges(&layout.push_constants)
}
