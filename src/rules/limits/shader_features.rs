//! Validates that the device has enabled what a shader uses: its capabilities, its SPIR-V extensions, its stage, and
//! the instructions that need a feature of their own.
//!
//! Each constant passed to a check is a rule (`Constraint`) from the catalog, which holds the comparison, such as "at
//! most" or "a multiple of". `is` tests which command or structure is being validated. `Demands` is what a scan of the
//! shader found that it needs from the device.

use ash::vk::ShaderStageFlags as Stages;
use spirv_interp::spirv::{self, Capability, ExecutionMode, Op, Scope, StorageClass};
use spirv_interp::{AtomicUse, Demands, ShaderInterface};

use super::spirv_provider::Provider;
use super::spirv_requirements::{CAPABILITIES, EXTENSIONS};
use super::validator::LimitValidator;
use crate::rules::catalog::limits::*;
use crate::rules::subject::VuidSubject;

const HEADER_WORDS: usize = 5;
/// Enough to declare every capability and extension, and few enough that a huge module is not copied.
const SCANNED_WORDS: usize = 4096;

/// The `OpCapability` and `OpExtension` instructions, which start a module. They are read here from its words, because
/// the parser rejects a module that declares an unsupported one.
fn declarations(words: &[u32]) -> impl Iterator<Item = (Op, &[u32])> {
    let mut rest = words.get(HEADER_WORDS..).filter(|_| words[0] == spirv::MAGIC_NUMBER).unwrap_or_default();
    std::iter::from_fn(move || {
        // An instruction's first word is `word count << 16 | opcode`.
        let first = *rest.first()?;
        let op = Op::from_u32(first & 0xffff).filter(|op| matches!(op, Op::Capability | Op::Extension))?;
        let (instruction, after) = rest.split_at_checked((first >> 16) as usize)?;
        rest = after;
        Some((op, instruction.get(1..)?))
    })
}

fn literal_string(words: &[u32]) -> String {
    let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).take_while(|&byte| byte != 0).collect();
    String::from_utf8_lossy(&bytes).into_owned()
}

impl LimitValidator<'_> {
    /// Validates the capabilities and extensions that a module declares. `code` need not be aligned, or valid.
    pub fn spirv_declarations(self, code: &[u8]) {
        let words: Vec<u32> = code.as_chunks().0.iter().take(SCANNED_WORDS).copied().map(u32::from_ne_bytes).collect();
        let capability_words = declarations(&words).filter(|&(op, _)| op == Op::Capability);
        let capabilities: Vec<_> =
            capability_words.filter_map(|(_, operands)| Capability::from_u32(*operands.first()?)).collect();
        // Older glslang declares the shading rate in any mesh shader that has a per-primitive built-in output.
        let is_mesh = capabilities.contains(&Capability::MeshShadingEXT);
        for &capability in &capabilities {
            if !(is_mesh && capability == Capability::FragmentShadingRateKHR) {
                let providers = CAPABILITIES.iter().find(|row| row.0 == capability).map(|row| row.1);
                let name = format_args!("the capability {capability:?}");
                self.declaration([&CAPABILITY_ALLOWED, &CAPABILITY_ENABLED], &name, providers);
            }
        }
        for (_, operands) in declarations(&words).filter(|&(op, _)| op == Op::Extension) {
            let name = literal_string(operands);
            if !(is_mesh && name == "SPV_KHR_fragment_shading_rate") {
                let providers = EXTENSIONS.iter().find(|row| row.0 == name).map(|row| row.1);
                self.declaration([&EXTENSION_ALLOWED, &EXTENSION_ENABLED], &name, providers);
            }
        }
    }

    /// Validates one capability or extension. `providers` are the versions, extensions and features that can enable it.
    fn declaration(
        self,
        [allowed, enabled]: [&'static Constraint; 2],
        name: &dyn std::fmt::Display,
        providers: Option<&[Provider]>,
    ) {
        let Some(providers) = providers else {
            return self.report(allowed, &format_args!("the shader declares {name}, which Vulkan does not have"));
        };
        if !providers.iter().any(|provider| provider.is_enabled(self.device())) {
            let mut choices: Vec<_> = providers.iter().map(Provider::to_string).collect();
            // Two extensions may have a feature of the same name.
            choices.dedup();
            let choices = choices.join(" or ");
            self.report(enabled, &format_args!("the shader declares {name}, but the device lacks {choices}"));
        }
    }

    pub(super) fn stage_feature(self, stage: Stages) {
        let features = self.features();
        let (bounds, is_enabled) = match stage {
            Stages::GEOMETRY => ([&GEOMETRY_STAGE, &GEOMETRY_OBJECT], features.geometry_shader),
            Stages::TESSELLATION_CONTROL | Stages::TESSELLATION_EVALUATION => {
                ([&TESSELLATION_STAGE, &TESSELLATION_OBJECT], features.tessellation_shader)
            }
            Stages::MESH_EXT => ([&MESH_STAGE, &MESH_OBJECT], features.mesh_shader),
            Stages::TASK_EXT => ([&TASK_STAGE, &TASK_OBJECT], features.task_shader),
            _ => return,
        };
        let is_used = true;
        self.feature(bounds[usize::from(self.is(VuidSubject::ShaderCreateInfo))], is_used, is_enabled);
    }

    pub(super) fn instruction_features(self, stage: Stages, interface: &ShaderInterface, demands: &Demands) {
        let features = self.features();
        let writes = interface.bindings.iter().any(|binding| binding.usage.write);
        if stage == Stages::FRAGMENT {
            self.feature(&FRAGMENT_STORES, writes, features.fragment_stores_and_atomics);
        } else if Stages::ALL_GRAPHICS.contains(stage) {
            self.feature(&VERTEX_STORES, writes, features.vertex_pipeline_stores_and_atomics);
        }
        demands.atomics.iter().for_each(|atomic| self.atomic_feature(atomic));
        self.feature(&SUBGROUP_CLOCK, demands.clocks.contains(&Scope::Subgroup), features.shader_subgroup_clock);
        self.feature(&DEVICE_CLOCK, demands.clocks.contains(&Scope::Device), features.shader_device_clock);
        self.feature(
            &SUBGROUP_EXTENDED_TYPES,
            demands.subgroup_extended_types,
            features.shader_subgroup_extended_types,
        );
        let zero_initialize = features.shader_zero_initialize_workgroup_memory;
        self.feature(&WORKGROUP_INITIALIZER, demands.initializes_workgroup_memory, zero_initialize);
        self.feature(&LOCAL_SIZE_ID, interface.modes.has(ExecutionMode::LocalSizeId), features.maintenance4);

        let stages = self.properties().vulkan11.subgroup_supported_stages;
        if demands.subgroup_operations && !stages.is_empty() && !stages.contains(stage) {
            let found = format_args!("a {stage:?} shader has subgroup operations, which only {stages:?} support");
            self.report(&SUBGROUP_STAGES, &found);
        }
    }

    fn atomic_feature(self, atomic: &AtomicUse) {
        use StorageClass::{Image, PhysicalStorageBuffer, StorageBuffer, Uniform, Workgroup};
        let features = self.features();
        macro_rules! any_of {
            ($($feature:ident),+) => { $(features.$feature)||+ };
        }
        let (bound, is_enabled) = match (atomic.is_float, atomic.bits, atomic.class) {
            (false, 64, StorageBuffer | Uniform) => (&BUFFER_INT64_ATOMICS, features.shader_buffer_int64_atomics),
            (false, 64, Workgroup) => (&SHARED_INT64_ATOMICS, features.shader_shared_int64_atomics),
            (true, _, StorageBuffer | Uniform | PhysicalStorageBuffer) => {
                let is_enabled = any_of! {
                    shader_buffer_float16_atomics, shader_buffer_float16_atomic_add,
                    shader_buffer_float16_atomic_min_max, shader_buffer_float32_atomics,
                    shader_buffer_float32_atomic_add, shader_buffer_float32_atomic_min_max,
                    shader_buffer_float64_atomics, shader_buffer_float64_atomic_add,
                    shader_buffer_float64_atomic_min_max
                };
                (&BUFFER_FLOAT_ATOMICS, is_enabled || features.shader_float16_vector_atomics)
            }
            (true, _, Workgroup) => {
                let is_enabled = any_of! {
                    shader_shared_float16_atomics, shader_shared_float16_atomic_add,
                    shader_shared_float16_atomic_min_max, shader_shared_float32_atomics,
                    shader_shared_float32_atomic_add, shader_shared_float32_atomic_min_max,
                    shader_shared_float64_atomics, shader_shared_float64_atomic_add,
                    shader_shared_float64_atomic_min_max
                };
                (&SHARED_FLOAT_ATOMICS, is_enabled || features.shader_float16_vector_atomics)
            }
            (true, 32, Image) => {
                let is_enabled = any_of! {
                    shader_image_float32_atomics, shader_image_float32_atomic_add, shader_image_float32_atomic_min_max
                };
                (&IMAGE_FLOAT_ATOMICS, is_enabled)
            }
            _ => return,
        };
        let is_used = true;
        self.feature(bound, is_used, is_enabled);
    }
}
