//! The context that all descriptor rules share: one set in use, and one shader variable's access to a descriptor in it.
//!
//! A phase is when a check runs: at recording, submission or execution.

use std::cell::Cell;
use std::fmt;
use std::sync::Arc;

use ash::vk;
use spirv_interp::{ResourceVariable, ShaderInterface, Usage};

use super::history::RecordingHistory;
use crate::rules::call::{CallContext, Violation};
use crate::rules::catalog::Rule;
use crate::rules::render_target::AttachmentSet;
use crate::state::{BindPointState, BoundState, CommandBuffer, DescriptorSet, Ref, RenderingInfo, SetContents};

/// When a set is validated.
#[derive(Clone, Copy)]
pub enum SetPhase<'a> {
    Recording(&'a BoundState, &'a BindPointState, &'a RecordingHistory),
    /// `any_destroyed`: some object was destroyed since recording. `knows_layouts`: the tracked image layouts are those
    /// that the command will see.
    Submit {
        any_destroyed: bool,
        knows_layouts: bool,
    },
    /// `accessor` is text for the report that names the source line and the invocation.
    Execution {
        rendering: Option<&'a RenderingInfo>,
        accessor: &'a str,
    },
}

/// One descriptor set, as one command uses it.
pub struct SetUse<'a> {
    pub(super) call: &'a CallContext<'a>,
    pub(super) phase: SetPhase<'a>,
    pub(super) command_buffer: &'a CommandBuffer,
    /// The set number.
    pub(super) index: u32,
    pub(super) set: &'a Ref<DescriptorSet>,
    pub(super) contents: Arc<SetContents>,
    /// The attachments that the descriptors validated so far read.
    pub(super) reads: Cell<AttachmentSet>,
}

/// One descriptor, as one variable of a shader uses it in one way.
pub(super) struct DescriptorAccess<'a> {
    pub set: &'a SetUse<'a>,
    pub shader: &'a ShaderInterface,
    pub variable: &'a ResourceVariable,
    /// The index into the descriptor array.
    pub element: u32,
    /// What the instructions do with it: read, write, sample and so on.
    pub usage: Usage,
}

impl<'a> SetUse<'a> {
    pub fn new(
        call: &'a CallContext,
        command_buffer: &'a CommandBuffer,
        index: u32,
        set: &'a Ref<DescriptorSet>,
        phase: SetPhase<'a>,
    ) -> Self {
        Self { call, phase, command_buffer, index, set, contents: set.contents(), reads: Cell::default() }
    }

    /// The attachments that the descriptors validated so far read.
    pub fn attachments_read(&self) -> AttachmentSet {
        self.reads.get()
    }
}

impl DescriptorAccess<'_> {
    pub fn writes(&self) -> bool {
        self.usage.write
    }

    pub fn reads(&self) -> bool {
        self.usage.read
    }

    /// Whether texels are read or written. False if the shader only queries the size.
    pub fn accesses_texels(&self) -> bool {
        self.reads() || self.writes()
    }

    /// Reports that this descriptor, which holds `object`, violates `rule`. `found` follows the descriptor's name.
    pub fn report<T>(&self, rule: &'static Rule, object: &Ref<T>, found: impl fmt::Display) {
        self.violation(rule).with_object(object).report(format_args!("{self} {found}"));
    }

    /// A violation of `rule` by this descriptor.
    pub fn violation(&self, rule: &'static Rule) -> Violation<'_> {
        self.set.call.violation(rule).with_object(self.set.set)
    }

    /// Reports unless the format has `feature`.
    pub fn require_feature<T>(
        &self,
        rule: &'static Rule,
        view: &Ref<T>,
        (format, features): (vk::Format, vk::FormatFeatureFlags2),
        feature: vk::FormatFeatureFlags2,
    ) {
        if !features.contains(feature) {
            self.report(rule, view, format_args!("has the format {format:?}, which lacks the feature {feature:?}"));
        }
    }
}

impl fmt::Display for DescriptorAccess<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let ResourceVariable { set, binding, name, count, .. } = self.variable;
        write!(f, "set {set}, binding {binding}")?;
        if *count != Some(1) {
            write!(f, ", element {}", self.element)?;
        }
        let stage = self.shader.stage;
        let accessor = if let SetPhase::Execution { accessor, .. } = self.set.phase { accessor } else { "" };
        if name.is_empty() {
            write!(f, " (in the {stage} shader{accessor})")
        } else {
            write!(f, " ({name:?} in the {stage} shader{accessor})")
        }
    }
}
