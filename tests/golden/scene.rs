//! The corpus of named scenes, and the output of a scene that is hashed.
//!
//! A scene is a piece of rendering or computing that the golden tests run.

use std::collections::BTreeMap;
use std::path::Path;

use harness::*;

/// The size of a scene's image. Both span several rasterizer tiles, and neither is a multiple of the tile size.
pub const WIDTH: u32 = 150;
pub const HEIGHT: u32 = 90;
pub const RGBA8: vk::Format = vk::Format::R8G8B8A8_UNORM;
pub const RGBA32F: vk::Format = vk::Format::R32G32B32A32_SFLOAT;

type RenderScene = Box<dyn Fn(&Gpu) -> SceneOutput>;

#[derive(Default)]
pub struct Corpus {
    pub scenes: BTreeMap<String, RenderScene>,
}

impl Corpus {
    pub fn add(&mut self, name: impl AsRef<str>, draw: impl Fn(&Gpu) -> SceneOutput + 'static) {
        let name = name.as_ref().to_lowercase();
        assert!(self.scenes.insert(name.clone(), Box::new(draw)).is_none(), "two scenes are called {name}");
    }
}

pub struct SceneOutput {
    /// What is hashed.
    pub bytes: Vec<u8>,
    image: Option<Image>,
}

/// The render target of a scene.
pub fn canvas(gpu: &Gpu, format: vk::Format) -> Image {
    gpu.image(format, WIDTH, HEIGHT).build()
}

impl SceneOutput {
    /// The image's tightly packed texels, zero-padded at the end to 16 bytes per texel.
    pub fn from_image(gpu: &Gpu, image: Image) -> Self {
        Self { bytes: gpu.download::<[u8; 16]>(&image).into_flattened(), image: Some(image) }
    }

    pub fn from_data<T: bytemuck::Pod>(data: &[T]) -> Self {
        Self { bytes: bytemuck::cast_slice(data).into(), image: None }
    }

    /// Saves the image, if there is one, as a shader sees it.
    pub fn save_png(&self, gpu: &Gpu, path: &Path) {
        let Some(image) = &self.image else { return };
        let copy_shader = "layout(binding = 0) uniform sampler2D source; layout(location = 0) out vec4 color;
            void main() { color = vec4(texelFetch(source, ivec2(gl_FragCoord.xy), 0).rgb, 1); }";
        let rgba8_copy = canvas(gpu, RGBA8);
        gpu.draw_full_screen(&rgba8_copy, copy_shader, &[Descriptor::combined(image, gpu.sampler(Default::default()))]);
        let mut encoder = png::Encoder::new(std::fs::File::create(path).unwrap(), WIDTH, HEIGHT);
        encoder.set_color(png::ColorType::Rgba);
        encoder.write_header().unwrap().write_image_data(gpu.download::<[u8; 4]>(&rgba8_copy).as_flattened()).unwrap();
    }
}
