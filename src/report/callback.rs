//! Calls the application's debug callbacks: `VK_EXT_debug_utils` messengers and `VK_EXT_debug_report` callbacks.

use std::ffi::{CString, c_void};

use ash::vk;

use super::message::{DebugLabel, Message, NamedObject, ObjectHandle, SHADER_OUTPUT_NUMBER, Severity, Verdict};

/// A debug messenger or debug report callback: the function, its message filter and its user data.
#[derive(Clone, Copy)]
pub struct DebugCallback {
    kind: CallbackKind,
    user_data: *mut c_void,
}

#[derive(Clone, Copy)]
enum CallbackKind {
    Messenger {
        function: vk::PFN_vkDebugUtilsMessengerCallbackEXT,
        severities: vk::DebugUtilsMessageSeverityFlagsEXT,
        types: vk::DebugUtilsMessageTypeFlagsEXT,
    },
    DebugReport {
        function: vk::PFN_vkDebugReportCallbackEXT,
        flags: vk::DebugReportFlagsEXT,
    },
}

// SAFETY: a callback runs on whichever thread makes a Vulkan call, and the driver never dereferences `user_data`.
unsafe impl Send for DebugCallback {}

impl DebugCallback {
    /// # Safety
    /// The callback must stay callable with its user data for as long as the result is in use.
    pub unsafe fn messenger(info: &vk::DebugUtilsMessengerCreateInfoEXT) -> Self {
        let severities = info.message_severity;
        let types = info.message_type;
        let kind = CallbackKind::Messenger { function: info.pfn_user_callback, severities, types };
        Self { kind, user_data: info.p_user_data }
    }

    /// # Safety
    /// As for [`Self::messenger`].
    pub unsafe fn debug_report(info: &vk::DebugReportCallbackCreateInfoEXT) -> Self {
        let kind = CallbackKind::DebugReport { function: info.pfn_callback, flags: info.flags };
        Self { kind, user_data: info.p_user_data }
    }

    pub(super) fn accepts(&self, message: &Message) -> bool {
        match self.kind {
            CallbackKind::Messenger { function, severities, types } => {
                function.is_some() && severities.contains(severity(message)) && types.intersects(message_type(message))
            }
            CallbackKind::DebugReport { function, flags } => function.is_some() && flags.contains(report_flag(message)),
        }
    }

    pub(super) fn call(&self, message: &Message, text: &str, objects: &[NamedObject]) -> Verdict {
        let text = c_string(text);
        let should_skip = match self.kind {
            CallbackKind::Messenger { function: Some(function), .. } => with_callback_data(message, objects, |data| {
                let data = data.message(&text);
                // SAFETY: the constructor's contract keeps the function callable, and `data` outlives the call.
                unsafe { function(severity(message), message_type(message), &data, self.user_data) }
            }),
            CallbackKind::DebugReport { function: Some(function), .. } => {
                let object =
                    message.objects.first().copied().unwrap_or(ObjectHandle { kind: Default::default(), handle: 0 });
                let flag = report_flag(message);
                let kind = report_object_type(object.kind);
                let code = id_number(message);
                let location = 0;
                let layer_prefix = c"Felsite".as_ptr();
                // SAFETY: the constructor's contract keeps the function callable, and both strings outlive the call.
                unsafe {
                    function(flag, kind, object.handle, location, code, layer_prefix, text.as_ptr(), self.user_data)
                }
            }
            _ => vk::FALSE,
        };
        if should_skip == vk::FALSE { Verdict::Proceed } else { Verdict::Skip }
    }
}

/// Calls `call` with `message` as a `VkDebugUtilsMessengerCallbackDataEXT`. `pMessage` is left for `call` to set.
fn with_callback_data<T>(
    message: &Message,
    objects: &[NamedObject],
    call: impl FnOnce(vk::DebugUtilsMessengerCallbackDataEXT) -> T,
) -> T {
    // `rule` is the VUID, which only a validation error has.
    let id = c_string(message.rule.as_deref().unwrap_or("Felsite"));
    let names: Vec<_> = objects.iter().map(|named| named.name.as_deref().map(c_string)).collect();
    let objects: Vec<_> = (objects.iter().zip(&names))
        .map(|(named, name)| vk::DebugUtilsObjectNameInfoEXT {
            object_type: named.object.kind,
            object_handle: named.object.handle,
            p_object_name: name.as_ref().map_or(std::ptr::null(), |name| name.as_ptr()),
            ..Default::default()
        })
        .collect();
    let labels = CLabels::new(&message.labels);
    let queue_labels = CLabels::new(&message.queue_labels);
    call(
        vk::DebugUtilsMessengerCallbackDataEXT::default()
            .message_id_name(&id)
            .message_id_number(id_number(message))
            .objects(&objects)
            .cmd_buf_labels(&labels.structs())
            .queue_labels(&queue_labels.structs()),
    )
}

/// Owns the C strings that `VkDebugUtilsLabelEXT` structures point to: a name and a color for each label.
struct CLabels(Vec<(CString, [f32; 4])>);

impl CLabels {
    fn new(labels: &[DebugLabel]) -> Self {
        Self(labels.iter().map(|label| (c_string(&label.name), label.color)).collect())
    }

    fn structs(&self) -> Vec<vk::DebugUtilsLabelEXT<'_>> {
        self.0.iter().map(|(name, color)| vk::DebugUtilsLabelEXT::default().label_name(name).color(*color)).collect()
    }
}

fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\\0")).unwrap_or_default()
}

/// The number that ends a VUID; zero if there is none.
fn id_number(message: &Message) -> i32 {
    if message.is_shader_output() {
        return SHADER_OUTPUT_NUMBER;
    }
    message.rule.as_ref().and_then(|id| id.rsplit('-').next()?.parse().ok()).unwrap_or(0)
}

fn severity(message: &Message) -> vk::DebugUtilsMessageSeverityFlagsEXT {
    match message.severity {
        Severity::Info => vk::DebugUtilsMessageSeverityFlagsEXT::INFO,
        Severity::Warning => vk::DebugUtilsMessageSeverityFlagsEXT::WARNING,
        Severity::Error => vk::DebugUtilsMessageSeverityFlagsEXT::ERROR,
    }
}

fn message_type(message: &Message) -> vk::DebugUtilsMessageTypeFlagsEXT {
    use vk::DebugUtilsMessageTypeFlagsEXT as Type;
    match message.rule {
        // Releases of the Khronos layer differ in which of the two they give it.
        Some(_) if message.is_shader_output() => Type::GENERAL | Type::VALIDATION,
        Some(_) => Type::VALIDATION,
        None => Type::GENERAL,
    }
}

fn report_flag(message: &Message) -> vk::DebugReportFlagsEXT {
    match message.severity {
        Severity::Info => vk::DebugReportFlagsEXT::INFORMATION,
        Severity::Warning => vk::DebugReportFlagsEXT::WARNING,
        Severity::Error => vk::DebugReportFlagsEXT::ERROR,
    }
}

/// `VkObjectType` and `VkDebugReportObjectTypeEXT` agree on the Vulkan 1.0 types. Later ones map to `UNKNOWN`.
fn report_object_type(kind: vk::ObjectType) -> vk::DebugReportObjectTypeEXT {
    let is_core_1_0 = kind <= vk::ObjectType::COMMAND_POOL;
    vk::DebugReportObjectTypeEXT::from_raw(if is_core_1_0 { kind.as_raw() } else { 0 })
}
