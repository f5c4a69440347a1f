//! Goes through the descriptors that shaders use in one set: each must be there, and be what they take it for.

use std::cell::Cell;
use std::fmt;
use std::sync::Arc;

use ash::vk::{self, DescriptorBindingFlags as Flags};
use spirv_interp::{Binding, BindingKind, Interface};

use super::{attachments, certain_elements, check_protection, images, samplers};
use crate::report::Object;
use crate::rules::draw::AttachmentSet;
use crate::rules::site::Site;
use crate::rules::table::*;
use crate::state::{
    BindPoint, BindingLayout, Bound, BufferRange, CommandBuffer, Descriptor, DescriptorSet, Header, Ref, Sampler,
    SetContents, Shaders,
};

/// When a set is looked at.
#[derive(Clone, Copy)]
pub enum Moment<'a> {
    Recording(&'a Bound, &'a BindPoint),
    Submit { any_destroyed: bool, knows_layouts: bool },
}

/// One set, as one command uses it.
pub struct SetUse<'a> {
    pub(super) site: &'a Site<'a>,
    pub(super) moment: Moment<'a>,
    buffer: &'a CommandBuffer,
    index: u32,
    set: &'a Ref<DescriptorSet>,
    contents: Arc<SetContents>,
    /// The attachments that its descriptors read.
    pub(super) reads: Cell<AttachmentSet>,
}

/// One descriptor, as one variable of a shader uses it.
pub(super) struct Access<'a> {
    pub set: &'a SetUse<'a>,
    pub shader: &'a Interface,
    pub variable: &'a Binding,
    pub element: u32,
}

impl<'a> SetUse<'a> {
    pub fn new(
        site: &'a Site,
        buffer: &'a CommandBuffer,
        index: u32,
        set: &'a Ref<DescriptorSet>,
        moment: Moment<'a>,
    ) -> Self {
        Self { site, moment, buffer, index, set, contents: set.contents(), reads: Cell::default() }
    }

    /// Returns the attachments that the shaders read through the set.
    pub fn check(&self, shaders: &Shaders) -> AttachmentSet {
        // One report for a binding, however many stages and variables share it.
        let mut faulty = Vec::new();
        for shader in shaders.iter().filter_map(|shader| shader.interface()) {
            for variable in shader.bindings.iter().filter(|variable| variable.set == self.index) {
                if let Some(layout) = self.set.layout.binding(variable.binding).filter(|layout| !layout.is_inline())
                    && !faulty.contains(&variable.binding)
                    && !self.site.passes(|| self.check_variable(shader, variable, layout))
                {
                    faulty.push(variable.binding);
                }
            }
        }
        self.reads.get()
    }

    fn check_variable(&self, shader: &Interface, variable: &Binding, layout: &BindingLayout) {
        // Only a running shader shows which elements of such a binding count.
        if layout.flags.contains(Flags::PARTIALLY_BOUND) {
            return;
        }
        let is_late = layout.flags.contains(Flags::UPDATE_AFTER_BIND);
        let (is_due, may_be_gone) = match self.moment {
            Moment::Recording(..) => (!is_late, false),
            Moment::Submit { any_destroyed, .. } => (is_late, any_destroyed),
        };
        let descriptors = &self.contents.descriptors[self.set.span(layout)];
        let access = |element| Access { set: self, shader, variable, element };
        let certain = certain_elements(variable);

        if is_due || may_be_gone {
            // An index that is computed could name any element.
            let possible = if certain.is_empty() { variable.count.unwrap_or(u32::MAX) } else { 0 };
            let mut elements = certain.iter().copied().chain(0..possible.min(descriptors.len() as u32));
            let flawed =
                elements.find_map(|element| Some((element, self.flaw(variable, descriptors.get(element as usize)?)?)));
            if let Some((element, flaw)) = flawed {
                let rule =
                    if variable.kind == BindingKind::InputAttachment { &INPUT_DESCRIPTOR } else { &DESCRIPTOR_INVALID };
                let finding = self.site.broke(rule).about(self.set).harmless_if(certain.is_empty());
                return finding.because(format_args!("{} {flaw}", access(element)));
            }
        }
        for &element in certain {
            let Some(descriptor) = descriptors.get(element as usize) else { continue };
            let access = access(element);
            if is_due && !self.site.passes(|| access.check(descriptor)) {
                return;
            }
            if let (Moment::Submit { knows_layouts: true, .. }, Descriptor::Image { view: Some(view), layout, .. }) =
                (self.moment, descriptor)
            {
                images::check_layout(&access, view, *layout);
            }
        }
    }

    /// What keeps `descriptor` from being valid.
    fn flaw(&self, variable: &Binding, descriptor: &Descriptor) -> Option<String> {
        let gone = |header: &Header| format!("holds {}, which was destroyed", Object::from(header));
        let in_sampler = |sampler: &Option<Ref<Sampler>>| match sampler {
            Some(sampler) => sampler.header().is_destroyed().then(|| gone(sampler.header())),
            None => Some("has no sampler".into()),
        };
        match (descriptor, variable.kind) {
            (Descriptor::Unwritten, _) => Some("was never written".into()),
            (Descriptor::Image { sampler, .. }, BindingKind::Sampler) => in_sampler(sampler),
            _ if descriptor.is_null() => (!self.site.device.features.null_descriptor)
                .then(|| "is null, without the nullDescriptor feature".into()),
            (Descriptor::Image { sampler, .. }, BindingKind::CombinedImageSampler) => {
                descriptor.destroyed_resource().map(gone).or_else(|| in_sampler(sampler))
            }
            _ => descriptor.destroyed_resource().map(gone),
        }
    }

    /// The sampler of a binding that has just one. Of an array, reflection cannot say which goes with which image.
    pub(super) fn lone_sampler(&self, set_index: u32, binding: u32) -> Option<Ref<Sampler>> {
        let set = match self.moment {
            _ if set_index == self.index => self.set,
            Moment::Recording(_, point) => &point.set(set_index as usize)?.set,
            Moment::Submit { .. } => return None,
        };
        let layout = set.layout.binding(binding).filter(|layout| layout.count == 1)?;
        match set.contents().descriptors.get(layout.start)? {
            Descriptor::Image { sampler, .. } => sampler.clone(),
            _ => None,
        }
    }
}

impl Access<'_> {
    fn check(&self, descriptor: &Descriptor) {
        let site = self.set.site;
        let buffer = self.set.buffer;
        let check_buffer = |range: &BufferRange| {
            check_protection(site, buffer, &range.buffer, self.writes());
            attachments::check_alias(self, range);
        };
        match descriptor {
            Descriptor::Buffer(Some(range)) => check_buffer(range),
            Descriptor::TexelBuffer(Some(view)) if self.touches() => {
                check_buffer(&view.range);
                images::check_texel_buffer(self, view);
            }
            Descriptor::Image { view: Some(view), sampler, .. } if self.touches() => {
                check_protection(site, buffer, &view.image, self.writes());
                if site.passes(|| images::check_view(self, view)) {
                    samplers::check(self, view, sampler.as_ref());
                    attachments::check_view(self, view);
                }
            }
            _ => {}
        }
    }

    pub fn writes(&self) -> bool {
        self.variable.usage.write || self.variable.usage.atomic
    }

    pub fn reads(&self) -> bool {
        let usage = &self.variable.usage;
        usage.read || usage.atomic || usage.sample || usage.gather || usage.fetch
    }

    /// False for an image whose size is all that the shader asks for.
    pub fn touches(&self) -> bool {
        self.reads() || self.writes()
    }

    /// Reports that the descriptor, which holds `object`, breaks `rule`.
    pub fn broke<T>(&self, rule: &'static Rule, object: &Ref<T>, found: impl fmt::Display) {
        self.set.site.broke(rule).about(self.set.set).about(object).because(format_args!("{self} {found}"));
    }

    /// Reports unless the format has `feature`.
    pub fn needs_feature<T>(
        &self,
        rule: &'static Rule,
        view: &Ref<T>,
        (format, features): (vk::Format, vk::FormatFeatureFlags2),
        feature: vk::FormatFeatureFlags2,
    ) {
        if !features.contains(feature) {
            self.broke(rule, view, format_args!("is {format:?}, which lacks {feature:?}"));
        }
    }
}

impl fmt::Display for Access<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Binding { set, binding, name, count, .. } = self.variable;
        write!(f, "set {set}, binding {binding}")?;
        if *count != Some(1) {
            write!(f, ", element {}", self.element)?;
        }
        let stage = self.shader.stage;
        if name.is_empty() {
            write!(f, " (in the {stage} shader)")
        } else {
            write!(f, " ({name:?} in the {stage} shader)")
        }
    }
}
