//! A `VK_EXT_debug_utils` messenger that logs the driver's warnings and errors, and what shaders print.

use std::ffi::{CStr, c_void};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use ash::ext::debug_utils;
use ash::vk::{self, DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as MessageType};

use crate::icd;

/// The data of one call of the messenger's callback.
#[derive(Clone, Debug)]
pub struct DebugMessage {
    /// `pMessageIdName`: for a validation error, the ID of the broken valid usage rule (its VUID).
    pub id: String,
    pub text: String,
    pub severity: Severity,
    pub objects: Vec<(vk::ObjectType, u64)>,
    pub object_names: Vec<String>,
    /// The labels that are open in the command buffer.
    pub labels: Vec<String>,
    /// The id of the thread on which the callback ran.
    pub thread: std::thread::ThreadId,
}

#[derive(Default)]
pub(crate) struct MessageLog {
    pub(crate) messages: Mutex<Vec<DebugMessage>>,
    /// What the callback returns: `VK_TRUE` asks the driver to skip the Vulkan call that it reported.
    pub(crate) skip_calls: AtomicBool,
}

#[derive(Default)]
pub(crate) struct Messenger {
    /// Boxed, because the driver keeps its address.
    pub(crate) log: Box<MessageLog>,
    attached: Option<(debug_utils::Instance, vk::DebugUtilsMessengerEXT)>,
}

impl Messenger {
    pub(crate) fn create_info(&self) -> vk::DebugUtilsMessengerCreateInfoEXT<'static> {
        vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(Severity::INFO | Severity::WARNING | Severity::ERROR)
            .message_type(MessageType::GENERAL | MessageType::VALIDATION)
            .pfn_user_callback(Some(log_message))
            .user_data(std::ptr::from_ref::<MessageLog>(&self.log).cast_mut().cast())
    }

    pub(crate) fn attach(&mut self, instance: &ash::Instance) {
        let functions = debug_utils::Instance::new(&icd::entry(), instance);
        let handle = unsafe { functions.create_debug_utils_messenger(&self.create_info(), None) }.unwrap();
        self.attached = Some((functions, handle));
    }

    pub(crate) fn detach(&mut self) {
        if let Some((functions, handle)) = self.attached.take() {
            unsafe { functions.destroy_debug_utils_messenger(handle, None) };
        }
    }
}

unsafe extern "system" fn log_message(
    severity: Severity,
    _: MessageType,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    log: *mut c_void,
) -> vk::Bool32 {
    let to_owned_text = |text: Option<&CStr>| text.map(|text| text.to_string_lossy().into_owned());
    unsafe {
        let data = &*data;
        let log = &*log.cast::<MessageLog>();
        if severity == Severity::INFO && data.message_id_name_as_c_str() != Some(c"VVL-DEBUG-PRINTF") {
            return vk::FALSE;
        }
        let objects = slice_or_empty(data.p_objects, data.object_count);
        let labels = slice_or_empty(data.p_cmd_buf_labels, data.cmd_buf_label_count);
        log.messages.lock().unwrap().push(DebugMessage {
            id: to_owned_text(data.message_id_name_as_c_str()).unwrap_or_default(),
            text: to_owned_text(data.message_as_c_str()).unwrap_or_default(),
            severity,
            thread: std::thread::current().id(),
            objects: objects.iter().map(|object| (object.object_type, object.object_handle)).collect(),
            object_names: objects.iter().filter_map(|object| to_owned_text(object.object_name_as_c_str())).collect(),
            labels: labels.iter().filter_map(|label| to_owned_text(label.label_name_as_c_str())).collect(),
        });
        log.skip_calls.load(Ordering::Relaxed).into()
    }
}

unsafe fn slice_or_empty<'a, T>(first: *const T, count: u32) -> &'a [T] {
    if count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(first, count as usize) } }
}
