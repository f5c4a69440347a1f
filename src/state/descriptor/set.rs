//! Descriptor sets, and writing and copying their descriptors.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, PoisonError, RwLock};

use ash::vk;

use super::{BindingLayout, DescriptorSetLayout};
use crate::state::{AccelerationStructure, BufferRange, BufferView, ImageView, ObjectHeader, Ref, Sampler, kinds};

kinds!(DescriptorSet => vk::DescriptorSet, DescriptorUpdateTemplate => vk::DescriptorUpdateTemplate);

/// One element of a binding. `None` inside a written descriptor is a null descriptor.
#[derive(Clone, Default)]
pub enum Descriptor {
    #[default]
    Unwritten,
    /// A sampler, an image, or both. If the binding has an immutable sampler, `sampler` holds that one.
    Image {
        view: Option<Ref<ImageView>>,
        layout: vk::ImageLayout,
        sampler: Option<Ref<Sampler>>,
    },
    Buffer(Option<BufferRange>),
    TexelBuffer(Option<Ref<BufferView>>),
    /// A type that only another driver reads (pass-through mode), which then includes acceleration structures.
    Opaque,
    AccelerationStructure(Option<Ref<AccelerationStructure>>),
}

impl Descriptor {
    /// Whether it refers to no image or buffer: a null descriptor, or a sampler-only one.
    pub fn is_null(&self) -> bool {
        matches!(
            self,
            Self::Buffer(None)
                | Self::TexelBuffer(None)
                | Self::Image { view: None, .. }
                | Self::AccelerationStructure(None)
        )
    }

    /// The first view, image, buffer or memory that it refers to and that has been destroyed.
    pub fn destroyed_resource(&self) -> Option<&ObjectHeader> {
        let is_destroyed = |header: &&ObjectHeader| header.is_destroyed();
        match self {
            Self::Buffer(range) => range.as_ref()?.headers().find(is_destroyed),
            Self::TexelBuffer(Some(view)) => view.range.headers().chain([view.header()]).find(is_destroyed),
            Self::AccelerationStructure(Some(structure)) => {
                structure.range.headers().chain([structure.header()]).find(is_destroyed)
            }
            Self::Image { view: Some(view), .. } => {
                let memory = view.image.bindings.iter().filter_map(|binding| Some(binding.get()?.memory.header()));
                [view.header(), view.image.header()].into_iter().chain(memory).find(is_destroyed)
            }
            _ => None,
        }
    }
}

/// A snapshot of a set's contents, indexed by [`BindingLayout::start`] plus the array element.
#[derive(Clone, Default)]
pub struct SetContents {
    pub descriptors: Vec<Descriptor>,
    pub inline_bytes: Vec<u8>,
    /// The type that each mutable descriptor was last written as. It ends with the last mutable binding.
    pub active_types: Vec<vk::DescriptorType>,
}

impl SetContents {
    /// The type of an array element of `binding`. A mutable descriptor has its active type, once it is written.
    pub(crate) fn descriptor_type(&self, binding: &BindingLayout, element: usize) -> vk::DescriptorType {
        let active_type = binding.is_mutable().then(|| self.active_types.get(binding.start + element)).flatten();
        active_type.copied().unwrap_or(binding.descriptor_type)
    }
}

pub struct DescriptorSet {
    pub layout: Ref<DescriptorSetLayout>,
    /// The size of the variable-sized binding, if the layout has one.
    pub variable_count: u32,
    /// Copied on write, so that a draw in flight keeps the contents that it started with.
    contents: RwLock<Arc<SetContents>>,
    version: AtomicU64,
    invalidations: AtomicU64,
    has_bindless_images: bool,
}

/// A binding and an array element. An update starts at one, and overflows into the following bindings.
#[derive(Clone, Copy)]
pub struct BindingElement {
    pub binding: u32,
    pub index: u32,
}

/// The data of a descriptor write or copy.
pub enum DescriptorData {
    Descriptors(Vec<Descriptor>),
    InlineBytes(Vec<u8>),
}

impl DescriptorSet {
    /// `None` if the host has no memory for a set of this size.
    pub fn new(layout: Ref<DescriptorSetLayout>, variable_count: u32) -> Option<Self> {
        let mut contents = SetContents::default();
        let mut has_bindless_images = false;
        for binding in &layout.bindings {
            has_bindless_images |= binding.has_bindless_images();
            let count = binding.count_in_set(variable_count) as usize;
            if binding.is_inline() {
                try_resize(&mut contents.inline_bytes, binding.start + count)?;
                continue;
            }
            try_resize(&mut contents.descriptors, binding.start + count)?;
            if binding.is_mutable() {
                try_resize(&mut contents.active_types, binding.start + count)?;
                contents.active_types[binding.start..].fill(binding.descriptor_type);
            }
            if binding.descriptor_type == vk::DescriptorType::SAMPLER {
                for (descriptor, sampler) in
                    contents.descriptors[binding.start..].iter_mut().zip(&binding.immutable_samplers)
                {
                    let sampler = Some(Ref::clone(sampler));
                    *descriptor = Descriptor::Image { view: None, layout: vk::ImageLayout::UNDEFINED, sampler };
                }
            }
        }
        Some(Self {
            layout,
            variable_count,
            contents: RwLock::new(Arc::new(contents)),
            version: 0.into(),
            invalidations: 0.into(),
            has_bindless_images,
        })
    }

    /// A new set that starts with the same contents.
    pub fn duplicate(&self) -> Self {
        let layout = Ref::clone(&self.layout);
        let contents = RwLock::new(self.contents());
        Self {
            layout,
            variable_count: self.variable_count,
            contents,
            version: 0.into(),
            invalidations: 0.into(),
            has_bindless_images: self.has_bindless_images,
        }
    }

    /// Whether any images or samplers are in an array, partially bound or updated after binding.
    pub fn has_bindless_images(&self) -> bool {
        self.has_bindless_images
    }

    pub fn contents(&self) -> Arc<SetContents> {
        Arc::clone(&self.contents.read().unwrap_or_else(PoisonError::into_inner))
    }

    /// The number of updates so far.
    pub fn version(&self) -> u64 {
        self.version.load(Ordering::Acquire)
    }

    /// The number of updates that invalidated the command buffers in which the set is bound.
    pub fn invalidations(&self) -> u64 {
        self.invalidations.load(Ordering::Acquire)
    }

    /// The indices of `binding`'s elements in [`SetContents`].
    pub fn binding_range(&self, binding: &BindingLayout) -> Range<usize> {
        binding.start..binding.start + binding.count_in_set(self.variable_count) as usize
    }

    /// Writes descriptors of the binding's own type.
    pub fn write(&self, first: BindingElement, data: DescriptorData) {
        self.write_with_types(first, data, |_| vk::DescriptorType::MUTABLE_EXT);
    }

    /// Copies `count` descriptors, or bytes of an inline uniform block, from `source`. Their types go with them.
    pub(crate) fn copy_from(&self, first: BindingElement, source: &Self, source_first: BindingElement, count: u32) {
        let mut types = Vec::new();
        if self.layout.bindings_from(first.binding).first().is_some_and(BindingLayout::is_mutable) {
            let contents = source.contents();
            let elements = source.element_indices(source_first, /* inline */ false).take(count as usize);
            types.extend(elements.map(|(binding, index)| contents.descriptor_type(binding, index - binding.start)));
        }
        let type_of = |position| types.get(position).copied().unwrap_or(vk::DescriptorType::MUTABLE_EXT);
        self.write_with_types(first, source.read(source_first, count), type_of);
    }

    /// `type_of(n)` is the type of descriptor `n` of `data`, which becomes the active type of a mutable descriptor.
    pub(crate) fn write_with_types(
        &self,
        first: BindingElement,
        data: DescriptorData,
        type_of: impl Fn(usize) -> vk::DescriptorType,
    ) {
        let mut guard = self.contents.write().unwrap_or_else(PoisonError::into_inner);
        let contents = Arc::make_mut(&mut guard);
        match data {
            DescriptorData::InlineBytes(bytes) => {
                for ((_, index), byte) in self.element_indices(first, /* inline */ true).zip(bytes) {
                    contents.inline_bytes[index] = byte;
                }
            }
            DescriptorData::Descriptors(descriptors) => {
                for ((binding, index), (position, mut descriptor)) in
                    self.element_indices(first, /* inline */ false).zip(descriptors.into_iter().enumerate())
                {
                    if binding.is_mutable() {
                        contents.active_types[index] = type_of(position);
                    }
                    let immutable = binding.immutable_samplers.get(index - binding.start);
                    if let (Descriptor::Image { sampler, .. }, Some(immutable)) = (&mut descriptor, immutable) {
                        *sampler = Some(Ref::clone(immutable));
                    }
                    contents.descriptors[index] = descriptor;
                }
            }
        }
        self.version.fetch_add(1, Ordering::Release);
        // Consecutive bindings in one update must have the same flags, so checking the first is enough.
        let updatable_while_bound =
            vk::DescriptorBindingFlags::UPDATE_AFTER_BIND | vk::DescriptorBindingFlags::UPDATE_UNUSED_WHILE_PENDING;
        if self.layout.binding(first.binding).is_some_and(|binding| !binding.flags.intersects(updatable_while_bound)) {
            self.invalidations.fetch_add(1, Ordering::Release);
        }
    }

    pub fn read(&self, first: BindingElement, count: u32) -> DescriptorData {
        let contents = self.contents();
        let inline = self.layout.binding(first.binding).is_some_and(BindingLayout::is_inline);
        let element_indices = self.element_indices(first, inline).take(count as usize).map(|(_, index)| index);
        if inline {
            DescriptorData::InlineBytes(element_indices.map(|index| contents.inline_bytes[index]).collect())
        } else {
            DescriptorData::Descriptors(element_indices.map(|index| contents.descriptors[index].clone()).collect())
        }
    }

    /// The binding and the [`SetContents`] index of each element from `first` to the end of the set. `inline` selects
    /// the inline uniform blocks or the other bindings.
    fn element_indices(&self, first: BindingElement, inline: bool) -> impl Iterator<Item = (&BindingLayout, usize)> {
        let mut to_skip = first.index as usize;
        let bindings = self.layout.bindings_from(first.binding).iter();
        bindings.filter(move |binding| binding.is_inline() == inline).flat_map(move |binding| {
            let range = self.binding_range(binding);
            let start = range.start + to_skip.min(range.len());
            to_skip = to_skip.saturating_sub(range.len());
            (start..range.end).map(move |index| (binding, index))
        })
    }
}

/// Resizes `items`; `None` if out of memory.
fn try_resize<T: Clone + Default>(items: &mut Vec<T>, length: usize) -> Option<()> {
    items.try_reserve(length.saturating_sub(items.len())).ok()?;
    items.resize(length, T::default());
    Some(())
}

pub struct DescriptorUpdateTemplate {
    pub entries: Vec<vk::DescriptorUpdateTemplateEntry>,
    /// Only for push descriptors.
    pub bind_point: vk::PipelineBindPoint,
}
