//! Records what the driver tells a debug-utils messenger, and holds it against what the test expects.

use std::collections::BTreeSet;
use std::ffi::{CStr, c_void};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use ash::ext::debug_utils;
use ash::vk::{self, DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Kind};

use crate::{Gpu, icd};

/// One call of the messenger.
#[derive(Clone, Debug)]
pub struct Message {
    pub id: String,
    pub text: String,
    pub severity: Severity,
    pub objects: Vec<(vk::ObjectType, u64)>,
    pub object_names: Vec<String>,
    /// The labels that are open in the command buffer.
    pub labels: Vec<String>,
}

#[derive(Default)]
struct Log {
    messages: Mutex<Vec<Message>>,
    reject_calls: AtomicBool,
}

#[derive(Default)]
pub(crate) struct Messenger {
    /// Boxed, because the driver keeps its address.
    log: Box<Log>,
    attached: Option<(debug_utils::Instance, vk::DebugUtilsMessengerEXT)>,
}

impl Messenger {
    pub(crate) fn create_info(&self) -> vk::DebugUtilsMessengerCreateInfoEXT<'static> {
        vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(Severity::WARNING | Severity::ERROR)
            .message_type(Kind::GENERAL | Kind::VALIDATION)
            .pfn_user_callback(Some(record))
            .user_data(std::ptr::from_ref::<Log>(&self.log).cast_mut().cast())
    }

    pub(crate) fn attach(&mut self, instance: &ash::Instance) {
        let commands = debug_utils::Instance::new(&icd::entry(), instance);
        let handle = unsafe { commands.create_debug_utils_messenger(&self.create_info(), None) }.unwrap();
        self.attached = Some((commands, handle));
    }

    pub(crate) fn detach(&mut self) {
        if let Some((commands, handle)) = self.attached.take() {
            unsafe { commands.destroy_debug_utils_messenger(handle, None) };
        }
    }
}

unsafe extern "system" fn record(
    severity: Severity,
    _: Kind,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    log: *mut c_void,
) -> vk::Bool32 {
    let text = |text: Option<&CStr>| text.map(|text| text.to_string_lossy().into_owned());
    unsafe {
        let data = &*data;
        let log = &*log.cast::<Log>();
        let objects = array(data.p_objects, data.object_count);
        let labels = array(data.p_cmd_buf_labels, data.cmd_buf_label_count);
        log.messages.lock().unwrap().push(Message {
            id: text(data.message_id_name_as_c_str()).unwrap_or_default(),
            text: text(data.message_as_c_str()).unwrap_or_default(),
            severity,
            objects: objects.iter().map(|object| (object.object_type, object.object_handle)).collect(),
            object_names: objects.iter().filter_map(|object| text(object.object_name_as_c_str())).collect(),
            labels: labels.iter().filter_map(|label| text(label.label_name_as_c_str())).collect(),
        });
        log.reject_calls.load(Ordering::Relaxed).into()
    }
}

unsafe fn array<'a, T>(first: *const T, count: u32) -> &'a [T] {
    if count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(first, count as usize) } }
}

impl Gpu {
    /// Claims the warnings and errors reported so far.
    pub fn take_messages(&self) -> Vec<Message> {
        std::mem::take(&mut self.messenger.log.messages.lock().unwrap())
    }

    /// Claims the errors reported so far. Fails unless their ids are exactly `ids`, in any order and number.
    #[track_caller]
    pub fn expect(&self, ids: &[&str]) -> Vec<Message> {
        let mut errors = self.take_messages();
        errors.retain(|message| message.severity == Severity::ERROR);
        let reported: BTreeSet<_> = errors.iter().map(|message| message.id.as_str()).collect();
        let texts: Vec<_> = errors.iter().map(|message| message.text.as_str()).collect();
        assert!(reported == ids.iter().copied().collect(), "expected {ids:?}, got {reported:?}\n{}", texts.join("\n"));
        errors
    }

    /// Fails if an error has been reported and not claimed.
    #[track_caller]
    pub fn expect_silence(&self) {
        self.expect(&[]);
    }

    /// Claims the messages so far. Fails unless one of them contains `words`.
    #[track_caller]
    pub fn expect_mention(&self, words: &str) {
        let messages = self.take_messages();
        assert!(messages.iter().any(|message| message.text.contains(words)), "no word of {words:?} in {messages:#?}");
    }

    /// From now on the driver prints to stderr.
    pub fn remove_messenger(&mut self) {
        self.messenger.detach();
    }

    /// Makes the messenger answer `VK_TRUE`, which asks the driver to drop the faulty call.
    pub fn reject_faulty_calls(&self, reject: bool) {
        self.messenger.log.reject_calls.store(reject, Ordering::Relaxed);
    }
}
