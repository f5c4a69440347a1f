//! Debug labels (`VK_EXT_debug_utils`).

use std::ffi::CStr;

use ash::vk;

use crate::CommandBuffer;

impl CommandBuffer<'_> {
    /// Records the commands of `record` in a region with the label `name`.
    pub fn labeled(&self, name: &CStr, record: impl FnOnce(&Self)) -> &Self {
        let label = vk::DebugUtilsLabelEXT::default().label_name(name);
        unsafe { self.gpu.ext.debug_utils.cmd_begin_debug_utils_label(self.handle, &label) };
        record(self);
        self.call(|gpu, handle| unsafe { gpu.ext.debug_utils.cmd_end_debug_utils_label(handle) })
    }
}
