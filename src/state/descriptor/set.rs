//! Descriptor sets and the ways of updating them.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, PoisonError, RwLock};

use ash::vk;

use super::{BindingLayout, DescriptorSetLayout};
use crate::state::{BufferRange, BufferView, ImageView, ObjectHeader, Ref, Sampler, kinds};

kinds!(DescriptorSet => vk::DescriptorSet, DescriptorUpdateTemplate => vk::DescriptorUpdateTemplate);

/// One element of a binding. `None` inside a written descriptor is a null descriptor.
#[derive(Clone, Default)]
pub enum Descriptor {
    #[default]
    Unwritten,
    /// A sampler, an image, or both. An immutable sampler is filled in.
    Image {
        view: Option<Ref<ImageView>>,
        layout: vk::ImageLayout,
        sampler: Option<Ref<Sampler>>,
    },
    Buffer(Option<BufferRange>),
    TexelBuffer(Option<Ref<BufferView>>),
    /// Written with something that only another driver understands, such as an acceleration structure.
    Opaque,
}

impl Descriptor {
    /// True also for a lone sampler.
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Buffer(None) | Self::TexelBuffer(None) | Self::Image { view: None, .. })
    }

    /// The view, image, buffer or memory behind it that no longer exists.
    pub fn destroyed_resource(&self) -> Option<&ObjectHeader> {
        let gone = |header: &&ObjectHeader| header.is_destroyed();
        match self {
            Self::Buffer(range) => range.as_ref()?.headers().find(gone),
            Self::TexelBuffer(Some(view)) => view.range.headers().chain([view.header()]).find(gone),
            Self::Image { view: Some(view), .. } => [view.header(), view.image.header()].into_iter().find(gone),
            _ => None,
        }
    }
}

/// What a set holds at one moment. [`BindingLayout::start`] indexes it.
#[derive(Clone, Default)]
pub struct SetContents {
    pub descriptors: Vec<Descriptor>,
    pub inline_bytes: Vec<u8>,
}

pub struct DescriptorSet {
    pub layout: Ref<DescriptorSetLayout>,
    pub variable_count: u32,
    /// Copied on write, so that a draw in flight keeps the contents that it started with.
    contents: RwLock<Arc<SetContents>>,
    version: AtomicU64,
    invalidations: AtomicU64,
}

/// The first element of an update. A long update runs on into the following bindings.
#[derive(Clone, Copy)]
pub struct BindingElement {
    pub binding: u32,
    pub index: u32,
}

pub enum DescriptorData {
    Descriptors(Vec<Descriptor>),
    InlineBytes(Vec<u8>),
}

impl DescriptorSet {
    /// `None` if the host has no memory for a set of this size.
    pub fn new(layout: Ref<DescriptorSetLayout>, variable_count: u32) -> Option<Self> {
        let mut contents = SetContents::default();
        for binding in &layout.bindings {
            let count = binding.count_in_set(variable_count) as usize;
            if binding.is_inline() {
                grow(&mut contents.inline_bytes, binding.start + count)?;
                continue;
            }
            grow(&mut contents.descriptors, binding.start + count)?;
            if binding.descriptor_type == vk::DescriptorType::SAMPLER {
                for (slot, sampler) in contents.descriptors[binding.start..].iter_mut().zip(&binding.immutable_samplers)
                {
                    let sampler = Some(Ref::clone(sampler));
                    *slot = Descriptor::Image { view: None, layout: vk::ImageLayout::UNDEFINED, sampler };
                }
            }
        }
        Some(Self {
            layout,
            variable_count,
            contents: RwLock::new(Arc::new(contents)),
            version: 0.into(),
            invalidations: 0.into(),
        })
    }

    /// A new set that starts with the same contents.
    pub fn duplicate(&self) -> Self {
        let layout = Ref::clone(&self.layout);
        let contents = RwLock::new(self.contents());
        Self { layout, variable_count: self.variable_count, contents, version: 0.into(), invalidations: 0.into() }
    }

    pub fn contents(&self) -> Arc<SetContents> {
        Arc::clone(&self.contents.read().unwrap_or_else(PoisonError::into_inner))
    }

    /// Grows with each update.
    pub fn version(&self) -> u64 {
        self.version.load(Ordering::Acquire)
    }

    /// Grows with each update that a command buffer which has bound the set cannot survive.
    pub fn invalidations(&self) -> u64 {
        self.invalidations.load(Ordering::Acquire)
    }

    /// Where the elements of `binding` lie in the contents.
    pub fn binding_range(&self, binding: &BindingLayout) -> Range<usize> {
        binding.start..binding.start + binding.count_in_set(self.variable_count) as usize
    }

    pub fn write(&self, first: BindingElement, data: DescriptorData) {
        let mut guard = self.contents.write().unwrap_or_else(PoisonError::into_inner);
        let contents = Arc::make_mut(&mut guard);
        match data {
            DescriptorData::InlineBytes(bytes) => {
                for ((_, place), byte) in self.places(first, true).zip(bytes) {
                    contents.inline_bytes[place] = byte;
                }
            }
            DescriptorData::Descriptors(descriptors) => {
                for ((binding, place), mut descriptor) in self.places(first, false).zip(descriptors) {
                    let immutable = binding.immutable_samplers.get(place - binding.start);
                    if let (Descriptor::Image { sampler, .. }, Some(immutable)) = (&mut descriptor, immutable) {
                        *sampler = Some(Ref::clone(immutable));
                    }
                    contents.descriptors[place] = descriptor;
                }
            }
        }
        self.version.fetch_add(1, Ordering::Release);
        // The bindings that an update runs on into have the same flags as the first.
        let may_be_late =
            vk::DescriptorBindingFlags::UPDATE_AFTER_BIND | vk::DescriptorBindingFlags::UPDATE_UNUSED_WHILE_PENDING;
        if self.layout.binding(first.binding).is_some_and(|binding| !binding.flags.intersects(may_be_late)) {
            self.invalidations.fetch_add(1, Ordering::Release);
        }
    }

    pub fn read(&self, first: BindingElement, count: u32) -> DescriptorData {
        let contents = self.contents();
        let inline = self.layout.binding(first.binding).is_some_and(BindingLayout::is_inline);
        let places = self.places(first, inline).take(count as usize).map(|(_, place)| place);
        if inline {
            DescriptorData::InlineBytes(places.map(|place| contents.inline_bytes[place]).collect())
        } else {
            DescriptorData::Descriptors(places.map(|place| contents.descriptors[place].clone()).collect())
        }
    }

    /// Each element from `first` to the end of the set, among the inline blocks or among the other bindings.
    fn places(&self, first: BindingElement, inline: bool) -> impl Iterator<Item = (&BindingLayout, usize)> {
        let mut skipped = first.index as usize;
        let bindings = self.layout.bindings_from(first.binding).iter();
        bindings.filter(move |binding| binding.is_inline() == inline).flat_map(move |binding| {
            let span = self.binding_range(binding);
            let start = span.start + skipped.min(span.len());
            skipped = skipped.saturating_sub(span.len());
            (start..span.end).map(move |place| (binding, place))
        })
    }
}

fn grow<T: Clone + Default>(items: &mut Vec<T>, length: usize) -> Option<()> {
    items.try_reserve(length.saturating_sub(items.len())).ok()?;
    items.resize(length, T::default());
    Some(())
}

pub struct DescriptorUpdateTemplate {
    pub entries: Vec<vk::DescriptorUpdateTemplateEntry>,
    /// Only for push descriptors.
    pub bind_point: vk::PipelineBindPoint,
}
