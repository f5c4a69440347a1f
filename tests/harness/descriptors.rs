//! Descriptor sets and layouts.

use ash::vk::{self, DescriptorType as Type};

use crate::{Buffer, Gpu, Image};

/// The push constants that every [`Gpu::layout`] offers to all stages.
const PUSH_CONSTANT_BYTES: u32 = 128;

/// One descriptor's type and contents.
#[derive(Clone, Copy)]
pub enum Descriptor {
    Buffer(Type, vk::DescriptorBufferInfo),
    Image(Type, vk::DescriptorImageInfo),
    TexelBuffer(Type, vk::BufferView),
}

/// A descriptor set and the layout that it was made with.
#[derive(Clone, Copy)]
pub struct Set {
    pub handle: vk::DescriptorSet,
    pub layout: vk::DescriptorSetLayout,
}

/// A pipeline layout and its parts, which shader objects take separately.
#[derive(Clone)]
pub struct Layout {
    pub handle: vk::PipelineLayout,
    pub sets: Vec<vk::DescriptorSetLayout>,
    pub push_constants: Vec<vk::PushConstantRange>,
}

impl Descriptor {
    pub fn buffer(kind: Type, buffer: &Buffer) -> Self {
        Self::Buffer(kind, vk::DescriptorBufferInfo { buffer: buffer.handle, offset: 0, range: buffer.size })
    }

    pub fn uniform(buffer: &Buffer) -> Self {
        Self::buffer(Type::UNIFORM_BUFFER, buffer)
    }

    pub fn storage(buffer: &Buffer) -> Self {
        Self::buffer(Type::STORAGE_BUFFER, buffer)
    }

    /// A sampled image, a storage image or an input attachment.
    pub fn image(kind: Type, image: &Image) -> Self {
        Self::Image(kind, vk::DescriptorImageInfo::default().image_view(image.view).image_layout(image.layout))
    }

    pub fn combined(image: &Image, sampler: vk::Sampler) -> Self {
        let info = vk::DescriptorImageInfo { sampler, image_view: image.view, image_layout: image.layout };
        Self::Image(Type::COMBINED_IMAGE_SAMPLER, info)
    }

    pub fn sampler(sampler: vk::Sampler) -> Self {
        Self::Image(Type::SAMPLER, vk::DescriptorImageInfo::default().sampler(sampler))
    }

    pub fn kind(&self) -> Type {
        let (Self::Buffer(kind, _) | Self::Image(kind, _) | Self::TexelBuffer(kind, _)) = self;
        *kind
    }

    /// A binding of one such descriptor, for every stage that may use it.
    pub fn binding(&self, number: u32) -> vk::DescriptorSetLayoutBinding<'static> {
        let fragment_only = self.kind() == Type::INPUT_ATTACHMENT;
        vk::DescriptorSetLayoutBinding::default()
            .binding(number)
            .descriptor_type(self.kind())
            .descriptor_count(1)
            .stage_flags(if fragment_only { vk::ShaderStageFlags::FRAGMENT } else { vk::ShaderStageFlags::ALL })
    }

    /// The write of this descriptor, with no set named yet.
    pub fn write(&self, binding: u32) -> vk::WriteDescriptorSet<'_> {
        let write = vk::WriteDescriptorSet::default().dst_binding(binding).descriptor_type(self.kind());
        match self {
            Self::Buffer(_, info) => write.buffer_info(std::slice::from_ref(info)),
            Self::Image(_, info) => write.image_info(std::slice::from_ref(info)),
            Self::TexelBuffer(_, view) => write.texel_buffer_view(std::slice::from_ref(view)),
        }
    }
}

impl Gpu {
    /// A set that holds `descriptors` at bindings 0, 1, 2 and so on.
    pub fn set(&self, descriptors: &[Descriptor]) -> Set {
        let bindings: Vec<_> = (0..).zip(descriptors).map(|(number, descriptor)| descriptor.binding(number)).collect();
        let set = self.unwritten_set(&bindings, &[]);
        (0..).zip(descriptors).for_each(|(binding, descriptor)| self.write(&set, binding, 0, *descriptor));
        set
    }

    /// A set with nothing written yet. `flags` is empty, or has one entry for each binding.
    pub fn unwritten_set(
        &self,
        bindings: &[vk::DescriptorSetLayoutBinding],
        flags: &[vk::DescriptorBindingFlags],
    ) -> Set {
        let mut sizes: Vec<_> = bindings
            .iter()
            .map(|binding| vk::DescriptorPoolSize {
                ty: binding.descriptor_type,
                descriptor_count: binding.descriptor_count,
            })
            .collect();
        // A pool needs a size even for an empty set.
        sizes.push(vk::DescriptorPoolSize { ty: Type::SAMPLER, descriptor_count: 1 });
        let mut pool = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
        let mut info = vk::DescriptorSetLayoutCreateInfo::default().bindings(bindings);
        let mut binding_flags = vk::DescriptorSetLayoutBindingFlagsCreateInfo::default().binding_flags(flags);
        if !flags.is_empty() {
            info = info.push_next(&mut binding_flags);
        }
        if flags.iter().any(|flags| flags.contains(vk::DescriptorBindingFlags::UPDATE_AFTER_BIND)) {
            info.flags = vk::DescriptorSetLayoutCreateFlags::UPDATE_AFTER_BIND_POOL;
            pool.flags = vk::DescriptorPoolCreateFlags::UPDATE_AFTER_BIND;
        }
        let layouts = [self.set_layout(info)];
        let pool = self.own(unsafe { self.create_descriptor_pool(&pool, None) }.unwrap());
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
        Set { handle: unsafe { self.allocate_descriptor_sets(&info) }.unwrap()[0], layout: layouts[0] }
    }

    pub fn write(&self, set: &Set, binding: u32, element: u32, descriptor: Descriptor) {
        let write = descriptor.write(binding).dst_set(set.handle).dst_array_element(element);
        unsafe { self.update_descriptor_sets(&[write], &[]) };
    }

    pub fn set_layout(&self, info: vk::DescriptorSetLayoutCreateInfo) -> vk::DescriptorSetLayout {
        self.own(unsafe { self.create_descriptor_set_layout(&info, None) }.unwrap())
    }

    /// A layout for `sets`, with 128 bytes of push constants for all stages.
    pub fn layout(&self, sets: &[&Set]) -> Layout {
        let range = vk::PushConstantRange::default().stage_flags(vk::ShaderStageFlags::ALL).size(PUSH_CONSTANT_BYTES);
        self.layout_of(&sets.iter().map(|set| set.layout).collect::<Vec<_>>(), &[range])
    }

    pub fn layout_of(&self, sets: &[vk::DescriptorSetLayout], push_constants: &[vk::PushConstantRange]) -> Layout {
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(sets).push_constant_ranges(push_constants);
        let handle = self.own(unsafe { self.create_pipeline_layout(&info, None) }.unwrap());
        Layout { handle, sets: sets.into(), push_constants: push_constants.into() }
    }
}
