//! The arguments of calls: often sound, so that the call has an effect, and otherwise at some edge.

use harness::*;

use super::{Fuzzer, Objects};

impl Fuzzer<'_> {
    pub fn below(&self, limit: u32) -> u32 {
        self.random.borrow_mut().below(limit)
    }

    pub fn pick<T: Copy>(&self, choices: &[T]) -> T {
        self.random.borrow_mut().pick(choices)
    }

    pub fn flag(&self) -> bool {
        self.below(2) == 1
    }

    /// One of the `count` values of an enumeration, or the first that is not one.
    pub fn variant<T>(&self, from_raw: fn(i32) -> T, count: u32) -> T {
        from_raw(self.below(count + 1) as i32)
    }

    /// Mostly small, now and then at the edge of its type.
    pub fn number(&self) -> u32 {
        match self.below(16) {
            0 => self.pick(&[u32::MAX, u32::MAX - 3, 1 << 31, (1 << 31) - 1, 1 << 16]),
            1..4 => self.below(120),
            4..7 => self.below(4),
            _ => 0,
        }
    }

    /// Like [`Self::number`], and mostly 1.
    pub fn length(&self) -> u32 {
        self.number().wrapping_add(self.pick(&[0, 1, 1, 1]))
    }

    pub fn signed(&self) -> i32 {
        self.number().cast_signed()
    }

    pub fn size(&self) -> u64 {
        self.signed() as u64
    }

    /// An amount of work, which a valid program may make as large as it likes.
    pub fn count(&self) -> u32 {
        self.pick(&[0, 1, 1, 2, 3, 7, 20])
    }

    pub fn float(&self) -> f32 {
        self.pick(&[0.0, 0.5, 1.0, 1.0, 40.0, 70.0, -40.0, 1e-40, 1e9, 1e38, f32::INFINITY, f32::NAN])
    }

    pub fn format(&self) -> vk::Format {
        let planar = vk::Format::from_raw(vk::Format::G8B8G8R8_422_UNORM.as_raw() + self.below(34) as i32);
        self.pick(&[self.variant(vk::Format::from_raw, 185), self.image().format, self.image().format, planar])
    }

    pub fn samples(&self) -> vk::SampleCountFlags {
        vk::SampleCountFlags::from_raw(self.pick(&[1, 1, 1, 2, 4, 8, 64, 3, 0]))
    }

    pub fn object<T: Copy>(&self, kind: fn(&Objects) -> &[T]) -> T {
        self.pick(kind(&self.objects.borrow()))
    }

    pub fn buffer(&self) -> Buffer {
        self.object(|all| &all.buffers)
    }

    /// A buffer that nothing writes, so that the counts read from it stay small.
    pub fn parameters(&self) -> vk::Buffer {
        self.objects.borrow().parameters.handle
    }

    pub fn image(&self) -> Image {
        self.object(|all| &all.images)
    }

    pub fn offset(&self) -> vk::Offset3D {
        vk::Offset3D { x: self.signed(), y: self.signed(), z: self.signed() }
    }

    pub fn extent(&self) -> vk::Extent3D {
        vk::Extent3D { width: self.length(), height: self.length(), depth: self.length() }
    }

    pub fn rectangle(&self) -> vk::Rect2D {
        let width = self.pick(&[self.length(), 30]);
        let height = self.pick(&[self.length(), 30]);
        vk::Rect2D {
            offset: vk::Offset2D { x: self.signed(), y: self.signed() },
            extent: vk::Extent2D { width, height },
        }
    }

    pub fn aspects(&self, image: &Image) -> vk::ImageAspectFlags {
        let any = vk::ImageAspectFlags::from_raw(self.below(128));
        self.pick(&[any, image.range.aspect_mask, image.region(0).image_subresource.aspect_mask])
    }

    pub fn layers(&self, image: &Image) -> vk::ImageSubresourceLayers {
        let layers = vk::ImageSubresourceLayers::default().aspect_mask(self.aspects(image)).mip_level(self.number());
        let any = layers.base_array_layer(self.number()).layer_count(self.length());
        self.pick(&[any, image.region(0).image_subresource])
    }

    pub fn range(&self, image: &Image) -> vk::ImageSubresourceRange {
        let levels = image.range.aspect_mask(self.aspects(image)).base_mip_level(self.number());
        let any = levels.level_count(self.length()).base_array_layer(self.number()).layer_count(self.length());
        self.pick(&[any, image.range])
    }

    pub fn descriptor(&self) -> Descriptor {
        use vk::DescriptorType as Type;
        let part = vk::DescriptorBufferInfo { buffer: self.buffer().handle, offset: self.size(), range: self.size() };
        self.pick(&[
            Descriptor::Buffer(self.pick(&[Type::STORAGE_BUFFER, Type::UNIFORM_BUFFER_DYNAMIC]), part),
            Descriptor::combined(&self.image(), self.object(|all| &all.samplers)),
            Descriptor::image(Type::STORAGE_IMAGE, &self.image()),
            Descriptor::TexelBuffer(Type::STORAGE_TEXEL_BUFFER, self.object(|all| &all.buffer_views)),
        ])
    }
}
