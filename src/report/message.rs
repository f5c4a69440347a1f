//! What a message consists of, and how it reads.

use std::fmt::{self, Write};

use ash::vk;

/// How much a message matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// Goes only to callbacks that ask for it.
    Info,
    Warning,
    Error,
}

/// A Vulkan object, as the application knows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Object {
    pub kind: vk::ObjectType,
    pub handle: u64,
}

impl<H: vk::Handle> From<H> for Object {
    fn from(handle: H) -> Self {
        Self { kind: H::TYPE, handle: handle.as_raw() }
    }
}

impl Object {
    /// The handle's C type, such as `VkImageView`.
    pub fn type_name(&self) -> String {
        let spell = |word: &str| match word {
            "KHR" | "EXT" | "NV" => word.to_owned(),
            _ => word.chars().take(1).chain(word.chars().skip(1).map(|c| c.to_ascii_lowercase())).collect(),
        };
        format!("Vk{}", format!("{:?}", self.kind).split('_').map(spell).collect::<String>())
    }
}

impl fmt::Display for Object {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} {:#x}", self.type_name(), self.handle)
    }
}

/// An object with the name that the application gave it.
pub(super) struct NamedObject {
    pub object: Object,
    pub name: Option<String>,
}

impl fmt::Display for NamedObject {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.object.fmt(f)?;
        self.name.as_ref().map_or(Ok(()), |name| write!(f, " {name:?}"))
    }
}

/// A region of a command buffer or queue that the application has named.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Label {
    pub name: String,
    pub color: [f32; 4],
}

/// One thing that the driver has to say.
#[derive(Clone, Debug)]
pub struct Message {
    pub severity: Severity,
    /// The whole VUID, if the message is about a broken rule.
    pub rule: Option<String>,
    /// What happened. Further lines may follow the first.
    pub text: String,
    /// The objects involved, the most important first.
    pub objects: Vec<Object>,
    /// The command buffer's open labels, outermost first.
    pub labels: Vec<Label>,
    /// The queue's open labels, outermost first.
    pub queue_labels: Vec<Label>,
}

impl Message {
    /// A message that is about no rule: bad SPIR-V, a bad setting, an impossible allocation.
    pub fn driver(severity: Severity, text: impl Into<String>) -> Self {
        let text = text.into();
        Self { severity, rule: None, text, objects: Vec::new(), labels: Vec::new(), queue_labels: Vec::new() }
    }

    pub fn broken_rule(id: String, text: String) -> Self {
        Self { rule: Some(id), ..Self::driver(Severity::Error, text) }
    }

    pub fn about(mut self, object: impl Into<Object>) -> Self {
        self.objects.push(object.into());
        self
    }

    /// The names of the open labels, from the queue's outermost to the command buffer's innermost.
    pub(super) fn label_names(&self) -> impl Iterator<Item = &str> {
        self.queue_labels.iter().chain(&self.labels).map(|label| label.name.as_str())
    }

    /// The whole message as text, since many callbacks print nothing but `pMessage`.
    pub(super) fn compose(&self, objects: &[NamedObject]) -> String {
        let mut whole = self.rule.as_ref().map_or_else(String::new, |rule| format!("[ {rule} ] "));
        whole += &self.text;
        let mut list = |heading: &str, separator: &str, items: Vec<String>| {
            if !items.is_empty() {
                let _ = write!(whole, "\n  {heading} {}", items.join(separator));
            }
        };
        list("Objects:", ", ", objects.iter().map(NamedObject::to_string).collect());
        list("Labels: ", " > ", self.label_names().map(|name| format!("{name:?}")).collect());
        whole
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ash::vk::Handle;

    #[test]
    fn the_text_carries_the_id_the_names_and_the_labels() {
        let mut message = Message::broken_rule("VUID-a".into(), "wrong".into());
        message.labels = ["frame", "sky\n"].map(|name| Label { name: name.into(), ..Label::default() }).into();
        let view = NamedObject { object: vk::ImageView::from_raw(0x2a).into(), name: Some("albedo".into()) };
        let expected = "[ VUID-a ] wrong\n  Objects: VkImageView 0x2a \"albedo\"\n  Labels:  \"frame\" > \"sky\\n\"";
        assert_eq!(message.compose(&[view]), expected);
    }
}
