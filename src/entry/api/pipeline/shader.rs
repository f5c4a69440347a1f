//! Shader modules, and the decoding of `VkPipelineShaderStageCreateInfo`.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver. `require_headroom` fails when host memory is nearly exhausted. `check_limits`
//! validates arguments; a rule can have one VUID for each command or structure, and its first argument says which to
//! report.

use std::ffi::{c_char, c_void};
use std::sync::Arc;

use ash::vk::{self, ShaderStageFlags as Stages};
use lanes::headroom;
use spirv_interp::{EntryPoint, Error, ErrorKind, Module, RayStage, Specialization, Stage};

use crate::entry::abi::*;
use crate::entry::objects::{BackEnd, Device, Lookup, check_limits};
use crate::rules::VuidSubject;
use crate::rules::limits::SubgroupRequest;
use crate::state::{DescriptorHeaps, Object, Ref, Shader, ShaderCode, ShaderModule};

/// `code` need not be aligned to 4 bytes: some applications pass a byte array.
pub fn parse_spirv(device: &Device, code: &[u8]) -> std::result::Result<Arc<Module>, Error> {
    let (words, rest) = code.as_chunks();
    if !rest.is_empty() {
        let cause = format!("its size, {} bytes, is not a multiple of 4", code.len());
        return Err(Error { kind: ErrorKind::Malformed, cause });
    }
    // `charge` checks that host memory has room for a copy of the code; `catch` turns a shortage into an error.
    headroom::catch(|| headroom::charge(code.len())).map_err(Error::out_of_memory)?;
    let module = Module::parse(&words.iter().copied().map(u32::from_ne_bytes).collect::<Vec<_>>())?;
    Ok(Arc::new(match &device.back_end {
        BackEnd::Cpu(cpu) => cpu.prepare_module(module),
        BackEnd::Passthrough { .. } => module,
    }))
}

unsafe fn decode_module(device: &Device, info: &vk::ShaderModuleCreateInfo) -> ShaderModule {
    let code = bytes(info.p_code.cast(), info.code_size);
    ShaderModule { parsed: parse_spirv(device, code), heaps: descriptor_heaps(device, code) }
}

pub fn descriptor_heaps(device: &Device, code: &[u8]) -> DescriptorHeaps {
    if device.features.descriptor_heap { DescriptorHeaps::used_by(code) } else { DescriptorHeaps::empty() }
}

unsafe fn check_module(device: &Device, info: &vk::ShaderModuleCreateInfo) -> Result {
    let code = bytes(info.p_code.cast(), info.code_size);
    check_limits(device, &[VuidSubject::ShaderModuleCreateInfo], |check| check.spirv_declarations(code))
}

pub unsafe fn check_specialization(device: &Device, info: *const vk::SpecializationInfo) -> Result {
    let Some(info) = info.as_ref() else { return Ok(()) };
    let entries = slice(info.p_map_entries, info.map_entry_count);
    check_limits(device, &[], |check| check.specialization(entries, info.data_size as u64))
}

pub unsafe fn required_subgroup_size(p_next: *const c_void) -> Option<u32> {
    find_in_chain::<vk::PipelineShaderStageRequiredSubgroupSizeCreateInfo>(p_next)
        .map(|info| info.required_subgroup_size)
}

/// The id and the value of each specialization constant. Entries outside `pData` are dropped.
pub unsafe fn decode_specialization(info: *const vk::SpecializationInfo) -> Vec<(u32, Vec<u8>)> {
    let Some(info) = info.as_ref() else { return Vec::new() };
    let data = bytes(info.p_data, info.data_size);
    let value = |entry: &vk::SpecializationMapEntry| {
        Some((entry.constant_id, data.get(entry.offset as usize..)?.get(..entry.size)?.to_vec()))
    };
    slice(info.p_map_entries, info.map_entry_count).iter().filter_map(value).collect()
}

/// The specialization for these `constants`, and for the subgroup size that `p_next` requires or else the device's.
pub unsafe fn specialize(device: &Device, constants: &[(u32, Vec<u8>)], p_next: *const c_void) -> Specialization {
    let properties = &device.capabilities.properties;
    let offered = properties.vulkan13.min_subgroup_size..=properties.vulkan13.max_subgroup_size;
    let required = required_subgroup_size(p_next).filter(|size| size.is_power_of_two() && offered.contains(size));
    let mut specialization = Specialization::default();
    specialization.set_subgroup_size(required.unwrap_or(properties.vulkan11.subgroup_size));
    constants.iter().for_each(|(id, value)| specialization.set(*id, value));
    specialization
}

/// Finds the entry point `name` in `module`, specializes it, and reflects its interface.
pub unsafe fn resolve_entry_point(
    module: std::result::Result<Arc<Module>, Error>,
    stage: Stages,
    name: *const c_char,
    specialization: Specialization,
) -> std::result::Result<ShaderCode, Error> {
    let ray_stage = match stage {
        Stages::RAYGEN_KHR => Some(RayStage::RayGeneration),
        Stages::INTERSECTION_KHR => Some(RayStage::Intersection),
        Stages::ANY_HIT_KHR => Some(RayStage::AnyHit),
        Stages::CLOSEST_HIT_KHR => Some(RayStage::ClosestHit),
        Stages::MISS_KHR => Some(RayStage::Miss),
        Stages::CALLABLE_KHR => Some(RayStage::Callable),
        _ => None,
    };
    let stage = match stage {
        _ if ray_stage.is_some() => Stage::Compute,
        Stages::VERTEX => Stage::Vertex,
        Stages::TESSELLATION_CONTROL => Stage::TessellationControl,
        Stages::TESSELLATION_EVALUATION => Stage::TessellationEvaluation,
        Stages::GEOMETRY => Stage::Geometry,
        Stages::FRAGMENT => Stage::Fragment,
        Stages::COMPUTE => Stage::Compute,
        Stages::TASK_EXT => Stage::Task,
        Stages::MESH_EXT => Stage::Mesh,
        other => return Err(Error { kind: ErrorKind::Unsupported, cause: format!("the stage {other:?}") }),
    };
    let module = module?;
    let entry = EntryPoint { stage, name: string(name), specialization };
    let entry = ray_stage.into_iter().fold(entry, EntryPoint::for_ray_stage);
    Ok(ShaderCode { interface: module.reflect(&entry)?, module, entry })
}

pub unsafe fn decode_stage(device: &Device, info: &vk::PipelineShaderStageCreateInfo) -> Result<Ref<Shader>> {
    // A pipeline that is made from binaries (`VK_KHR_pipeline_binary`) ignores its modules, so they may be destroyed.
    let module = match device.features.pipeline_binaries {
        true => device.objects.get::<ShaderModule>(info.module),
        false => device.get_optional::<ShaderModule>(info.module)?,
    };
    let ShaderModule { parsed: module, heaps } = match (module, find_in_chain(info.p_next)) {
        (Some(module), _) => ShaderModule { parsed: module.parsed.clone(), heaps: module.heaps },
        (None, Some(inline)) => {
            check_module(device, inline)?;
            decode_module(device, inline)
        }
        (None, None) => {
            let error = Error { kind: ErrorKind::Malformed, cause: "the stage has no module".into() };
            ShaderModule { parsed: Err(error), heaps: DescriptorHeaps::empty() }
        }
    };
    let specialization = specialize(device, &decode_specialization(info.p_specialization_info), info.p_next);
    let code = resolve_entry_point(module, info.stage, info.p_name, specialization);
    let module_name = device.state.reporter().object_name(info.module.into());
    // `object` is set only for a shader object (`VK_EXT_shader_object`).
    let shader = Shader { stage: info.stage, code, object: None, module_name, heaps };
    let subgroups = SubgroupRequest {
        required_size: required_subgroup_size(info.p_next),
        allows_varying_size: info.flags.contains(vk::PipelineShaderStageCreateFlags::ALLOW_VARYING_SUBGROUP_SIZE),
        requires_full: info.flags.contains(vk::PipelineShaderStageCreateFlags::REQUIRE_FULL_SUBGROUPS),
    };
    check_specialization(device, info.p_specialization_info)?;
    check_limits(device, &[], |check| check.shader(&shader, subgroups))?;
    Ok(Object::anonymous(shader))
}

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkCreateShaderModule(
        device: Device,
        info: &vk::ShaderModuleCreateInfo,
        allocator: Allocator,
        out: *mut vk::ShaderModule,
    ) -> vk::Result {
        require_headroom()?;
        // Asking for 0 bytes checks only that the safety margin of free host memory is left.
        require_memory(0)?;
        check_module(&device, info)?;
        device.create_with(allocator, out, decode_module(&device, info), |_, module| Ok(module.parsed.clone().map(drop)?))
    }

    fn vkDestroyShaderModule(device: Device, module: vk::ShaderModule, _allocator: Allocator) {
        device.destroy::<ShaderModule>(module)
    }
}
