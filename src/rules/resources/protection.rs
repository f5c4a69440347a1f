//! Protected and unprotected work must keep apart.

use ash::vk;

use crate::rules::site::{Site, object_of};
use crate::rules::table::*;
use crate::state::{Buffer, CommandBuffer, Image, Ref};

pub trait Resource {
    fn is_protected(&self) -> bool;
}

impl Resource for Buffer {
    fn is_protected(&self) -> bool {
        self.flags.contains(vk::BufferCreateFlags::PROTECTED)
    }
}

impl Resource for Image {
    fn is_protected(&self) -> bool {
        self.flags.contains(vk::ImageCreateFlags::PROTECTED)
    }
}

pub fn check_protection<T: Resource>(site: &Site, buffer: &CommandBuffer, resource: &Ref<T>, is_written: bool) {
    let (rule, state) = match (buffer.is_protected(), resource.is_protected()) {
        (false, true) => (&PROTECTED_RESOURCE, "protected"),
        (true, false) if is_written && PROTECTED_LEAK.owners.contains(&site.owner) => {
            (&PROTECTED_LEAK, "not protected")
        }
        _ => return,
    };
    if site.device.capabilities.properties.vulkan11.protected_no_fault == vk::FALSE {
        site.broke(rule).about(resource).because(format_args!("{} is {state}", object_of(resource)));
    }
}
