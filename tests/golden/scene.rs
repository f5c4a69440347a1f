//! What a scene is, and what it leaves.

use std::collections::BTreeMap;
use std::path::Path;

use harness::*;

/// Several tiles each way, and a whole number of none.
pub const WIDTH: u32 = 150;
pub const HEIGHT: u32 = 90;
pub const RGBA8: vk::Format = vk::Format::R8G8B8A8_UNORM;
pub const RGBA32F: vk::Format = vk::Format::R32G32B32A32_SFLOAT;

type Draw = Box<dyn Fn(&Gpu) -> Output>;

#[derive(Default)]
pub struct Corpus {
    pub scenes: BTreeMap<String, Draw>,
}

impl Corpus {
    pub fn add(&mut self, name: impl AsRef<str>, draw: impl Fn(&Gpu) -> Output + 'static) {
        let name = name.as_ref().to_lowercase();
        assert!(self.scenes.insert(name.clone(), Box::new(draw)).is_none(), "two scenes are called {name}");
    }
}

pub struct Output {
    pub bytes: Vec<u8>,
    image: Option<Image>,
}

pub fn canvas(gpu: &Gpu, format: vk::Format) -> Image {
    gpu.image(format, WIDTH, HEIGHT).build()
}

impl Output {
    /// The texels, followed by zeros up to sixteen bytes for each.
    pub fn of_image(gpu: &Gpu, image: Image) -> Self {
        Self { bytes: gpu.download::<[u8; 16]>(&image).into_flattened(), image: Some(image) }
    }

    pub fn of_data<T: bytemuck::Pod>(data: &[T]) -> Self {
        Self { bytes: bytemuck::cast_slice(data).into(), image: None }
    }

    /// Saves the image, if there is one, as a shader sees it.
    pub fn save_picture(&self, gpu: &Gpu, path: &Path) {
        let Some(image) = &self.image else { return };
        let show = "layout(binding = 0) uniform sampler2D source; layout(location = 0) out vec4 color;
            void main() { color = vec4(texelFetch(source, ivec2(gl_FragCoord.xy), 0).rgb, 1); }";
        let picture = canvas(gpu, RGBA8);
        gpu.shade(&picture, show, &[Descriptor::combined(image, gpu.sampler(Default::default()))]);
        let mut encoder = png::Encoder::new(std::fs::File::create(path).unwrap(), WIDTH, HEIGHT);
        encoder.set_color(png::ColorType::Rgba);
        encoder.write_header().unwrap().write_image_data(gpu.download::<[u8; 4]>(&picture).as_flattened()).unwrap();
    }
}
