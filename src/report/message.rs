//! A message with its objects and debug labels, and its formatting as text.

use std::fmt::{self, Write};

use ash::vk;

/// The message id of a shader's output. Programs recognize that output by the Khronos layer's id, so it is the same.
const SHADER_OUTPUT_ID: &str = "VVL-DEBUG-PRINTF";
/// Likewise its `messageIdNumber`.
pub(super) const SHADER_OUTPUT_NUMBER: i32 = 0x4fe1_fef9;

/// The severity of a message, as in `VkDebugUtilsMessageSeverityFlagBitsEXT`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// Only sent to callbacks that accept it. Of these messages, only a shader's output is ever printed to stderr.
    Info,
    Warning,
    Error,
}

/// Whether the Vulkan call that caused a message is still executed. `Skip` is the greater, so `max` combines verdicts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    #[default]
    Proceed,
    /// A callback returned `VK_TRUE`, or executing the call would not be safe.
    Skip,
}

/// A Vulkan handle of any type, with its `VkObjectType`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ObjectHandle {
    pub kind: vk::ObjectType,
    pub handle: u64,
}

impl<H: vk::Handle> From<H> for ObjectHandle {
    fn from(handle: H) -> Self {
        Self { kind: H::TYPE, handle: handle.as_raw() }
    }
}

impl ObjectHandle {
    /// The handle's C type, such as `VkImageView`.
    pub fn type_name(&self) -> String {
        let capitalize = |word: &str| match word {
            "KHR" | "EXT" | "NV" => word.to_owned(),
            _ => word.chars().take(1).chain(word.chars().skip(1).map(|c| c.to_ascii_lowercase())).collect(),
        };
        format!("Vk{}", format!("{:?}", self.kind).split('_').map(capitalize).collect::<String>())
    }
}

impl fmt::Display for ObjectHandle {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} {:#x}", self.type_name(), self.handle)
    }
}

/// A handle with its debug name from `vkSetDebugUtilsObjectNameEXT`, if it has one.
pub(super) struct NamedObject {
    pub object: ObjectHandle,
    pub name: Option<String>,
}

impl fmt::Display for NamedObject {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.object.fmt(f)?;
        self.name.as_ref().map_or(Ok(()), |name| write!(f, " {name:?}"))
    }
}

/// A `VkDebugUtilsLabelEXT`: names a region of a command buffer or queue.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct DebugLabel {
    pub name: String,
    pub color: [f32; 4],
}

/// One error, warning or informational message.
#[derive(Clone, Debug)]
pub struct Message {
    pub severity: Severity,
    /// The full VUID, if this is a validation error.
    pub rule: Option<String>,
    /// What happened. May have several lines.
    pub text: String,
    /// The objects involved, the most important first.
    pub objects: Vec<ObjectHandle>,
    /// The command buffer's open labels, outermost first.
    pub labels: Vec<DebugLabel>,
    /// The queue's open labels, outermost first.
    pub queue_labels: Vec<DebugLabel>,
}

impl Message {
    /// A message with no VUID, such as for malformed SPIR-V, a bad setting or a failed allocation.
    pub fn general(severity: Severity, text: impl Into<String>) -> Self {
        let text = text.into();
        Self { severity, rule: None, text, objects: Vec::new(), labels: Vec::new(), queue_labels: Vec::new() }
    }

    /// A validation error: the rule with the VUID `id` was violated.
    pub fn validation(id: String, text: String) -> Self {
        Self { rule: Some(id), ..Self::general(Severity::Error, text) }
    }

    /// Marks the text as what a shader printed with `debugPrintfEXT`.
    pub(crate) fn into_shader_output(self) -> Self {
        Self { severity: Severity::Info, rule: Some(SHADER_OUTPUT_ID.to_owned()), ..self }
    }

    /// A shader's output is the only information that has an id.
    pub(super) fn is_shader_output(&self) -> bool {
        self.severity == Severity::Info && self.rule.is_some()
    }

    /// The id of the rule that was violated, if any.
    pub(super) fn violated_rule(&self) -> Option<&str> {
        self.rule.as_deref().filter(|_| !self.is_shader_output())
    }

    /// Appends `object` to the objects involved.
    pub fn with_object(mut self, object: impl Into<ObjectHandle>) -> Self {
        self.objects.push(object.into());
        self
    }

    /// The names of the open labels, from the queue's outermost to the command buffer's innermost.
    pub(super) fn label_names(&self) -> impl Iterator<Item = &str> {
        self.queue_labels.iter().chain(&self.labels).map(|label| label.name.as_str())
    }

    /// The VUID, text, objects and labels as one string, since many callbacks print only `pMessage`.
    pub(super) fn full_text(&self, objects: &[NamedObject]) -> String {
        if self.is_shader_output() {
            return self.text.clone();
        }
        let mut text = self.rule.as_ref().map_or_else(String::new, |rule| format!("[ {rule} ] "));
        text += &self.text;
        let mut append_list = |heading: &str, separator: &str, items: Vec<String>| {
            if !items.is_empty() {
                let _ = write!(text, "\n  {heading} {}", items.join(separator));
            }
        };
        append_list("Objects: ", ", ", objects.iter().map(NamedObject::to_string).collect());
        append_list("Labels:  ", " > ", self.label_names().map(|name| format!("{name:?}")).collect());
        text
    }
}

/// The message in the payload of a caught panic.
pub fn panic_message(panic: &(dyn std::any::Any + Send)) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted.or(panic.downcast_ref::<&str>().copied()).unwrap_or("unknown")
}

#[cfg(test)]
mod tests {
    use super::*;
    use ash::vk::Handle;

    #[test]
    fn the_text_carries_the_id_the_names_and_the_labels() {
        let mut message = Message::validation("VUID-a".into(), "wrong".into());
        message.labels =
            ["frame", "sky\n"].map(|name| DebugLabel { name: name.into(), ..DebugLabel::default() }).into();
        let view = NamedObject { object: vk::ImageView::from_raw(0x2a).into(), name: Some("albedo".into()) };
        let expected = "[ VUID-a ] wrong\n  Objects:  VkImageView 0x2a \"albedo\"\n  Labels:   \"frame\" > \"sky\\n\"";
        assert_eq!(message.full_text(&[view]), expected);
    }
}
