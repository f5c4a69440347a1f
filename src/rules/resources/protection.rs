//! Validates protected memory: an unprotected command buffer may not access protected resources, and a protected one
//! may not write unprotected resources.
//!
//! A subject is the command or structure that a VUID names.

use ash::vk;
use spirv_interp::spirv::Capability;

use crate::rules::call::CallContext;
use crate::rules::catalog::*;
use crate::state::{Buffer, CommandBuffer, Image, Ref, Shaders};

pub trait ProtectableResource {
    fn is_protected(&self) -> bool;
}

impl ProtectableResource for Buffer {
    fn is_protected(&self) -> bool {
        self.flags.contains(vk::BufferCreateFlags::PROTECTED)
    }
}

impl ProtectableResource for Image {
    fn is_protected(&self) -> bool {
        self.flags.contains(vk::ImageCreateFlags::PROTECTED)
    }
}

pub fn validate_protection<T: ProtectableResource>(
    call: &CallContext,
    command_buffer: &CommandBuffer,
    resource: &Ref<T>,
    is_written: bool,
) {
    let (rule, problem) = match (command_buffer.is_protected(), resource.is_protected()) {
        (false, true) => (&PROTECTED_RESOURCE, "is protected, but the command buffer is not"),
        (true, false) if is_written && UNPROTECTED_WRITE.applies_to(call.subject) => {
            (&UNPROTECTED_WRITE, "is written by a protected command buffer, but is not protected")
        }
        _ => return,
    };
    if call.device.capabilities.properties.vulkan11.protected_no_fault == vk::FALSE {
        call.violation(rule).with_object(resource).report(format_args!("{} {problem}", call.named(resource.header())));
    }
}

/// A protected command buffer cannot dispatch a shader with ray queries.
pub fn validate_compute_protection(call: &CallContext, command_buffer: &CommandBuffer, shaders: &Shaders) {
    let mut interfaces = shaders.iter().filter_map(|shader| shader.interface());
    if command_buffer.is_protected()
        && PROTECTED_RAY_QUERY.applies_to(call.subject)
        && interfaces.any(|shader| shader.capabilities.contains(&Capability::RayQueryKHR))
    {
        call.violation(&PROTECTED_RAY_QUERY)
            .report("the command buffer is protected, but the compute shader uses ray queries");
    }
}
