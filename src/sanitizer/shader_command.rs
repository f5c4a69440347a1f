//! One draw or dispatch, as findings in its shaders name it: its source lines, descriptors and invocations.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;
use spirv_interp::{AccessKind, DescriptorLocation, Resource, SourceLine, Stage};

use super::command::ExecutedCommand;
use super::findings::{Finding, Findings};
use super::kind::FindingKind;
use crate::locking::lock;
use crate::report::ObjectHandle;
use crate::state::{BindPointState, Descriptor};

pub struct ShaderCommand {
    pub command: Arc<ExecutedCommand>,
    pub bind_point: BindPointState,
    findings: Arc<Findings>,
    /// Quoting a line means searching the module's source, so it is done once.
    quoted_lines: Mutex<FxHashMap<(Stage, String, u32), String>>,
}

impl ShaderCommand {
    pub fn new(command: Arc<ExecutedCommand>, bind_point: &BindPointState, findings: &Arc<Findings>) -> Self {
        Self { command, bind_point: bind_point.clone(), findings: Arc::clone(findings), quoted_lines: Mutex::default() }
    }

    /// ` at FILE:LINE (text)`; empty if the line is not known.
    pub fn at(&self, stage: Stage, source: Option<&SourceLine>) -> String {
        let Some(source) = source else { return String::new() };
        let quote = || format!(" at {}", self.bind_point.shaders().describe_line(stage, source));
        lock(&self.quoted_lines).entry((stage, source.file.clone(), source.line)).or_insert_with(quote).clone()
    }

    /// Tells one place in a shader from another. Without lines, a whole shader is one place.
    pub fn place(&self, stage: Stage, source: Option<&SourceLine>) -> String {
        let mut codes =
            self.bind_point.shaders().iter().filter_map(|shader| Some((shader, shader.code.as_ref().ok()?)));
        let shader = codes.find(|(_, code)| code.entry.stage == stage).map(|(shader, _)| shader.handle().into());
        let owner: Option<ObjectHandle> = self.command.pipeline.or(shader);
        match source {
            // Generated shaders often have no file name.
            Some(source) if !source.file.is_empty() => format!("{stage} {source}"),
            _ => format!("{stage} {owner:?} {source:?}"),
        }
    }

    /// What the descriptor at `location` holds.
    pub fn descriptor(&self, location: DescriptorLocation) -> Option<Descriptor> {
        let set = &self.bind_point.sets.get(location.set as usize)?.as_ref()?.set;
        let binding = set.layout.binding(location.binding)?;
        let exists = !binding.is_inline() && location.element < binding.count_in_set(set.variable_count);
        set.contents().descriptors.get(binding.start + location.element as usize).filter(|_| exists).cloned()
    }

    /// The buffer or image behind `resource`.
    pub fn object(&self, resource: Resource) -> Option<ObjectHandle> {
        match self.descriptor(resource.descriptor()?)? {
            Descriptor::Buffer(range) => Some(range?.buffer.handle().into()),
            Descriptor::TexelBuffer(view) => Some(view?.range.buffer.handle().into()),
            Descriptor::Image { view, .. } => Some(view?.image.handle().into()),
            _ => None,
        }
    }

    /// Shows `object` with its debug name.
    pub fn named(&self, object: ObjectHandle) -> String {
        self.findings.named(object)
    }

    /// Such as `set 0, binding 1 (VkBuffer 0x2a "particles")`.
    pub fn describe(&self, resource: Resource) -> String {
        let Some(DescriptorLocation { set, binding, element }) = resource.descriptor() else {
            return match resource {
                Resource::DeviceAddress => "a buffer by its device address".into(),
                Resource::WorkgroupMemory => "workgroup memory".into(),
                Resource::PushConstants => "the push constants".into(),
                Resource::VertexBuffer { binding } => format!("the vertex buffer of binding {binding}"),
                Resource::TransformFeedbackBuffer => "a transform feedback buffer".into(),
                _ => "an attachment".into(),
            };
        };
        let element = if element == 0 { String::new() } else { format!(", element {element}") };
        let object = self.object(resource).map(|object| format!(" ({})", self.named(object)));
        format!("set {set}, binding {binding}{element}{}", object.unwrap_or_default())
    }

    /// Adds a finding about `resource`, if there is one.
    pub fn report(
        &self,
        kind: FindingKind,
        identity: String,
        found: String,
        fix: Option<String>,
        of: Option<Resource>,
    ) {
        let objects = of.and_then(|resource| self.object(resource)).into_iter().collect();
        self.findings.add(Finding { kind, identity, command: Arc::clone(&self.command), found, fix, objects });
    }
}

/// The past tense of an access.
pub fn verb(kind: AccessKind) -> &'static str {
    match kind {
        AccessKind::Read => "read",
        AccessKind::Write => "wrote",
        AccessKind::AtomicLoad => "atomically read",
        AccessKind::AtomicUpdate => "atomically updated",
    }
}
