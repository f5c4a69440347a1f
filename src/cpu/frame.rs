//! An 8-bit image in host memory, as shown in a window or saved as a PNG.

use std::error::Error;

use ash::vk;

/// BGRA8 pixels in tightly packed rows, top row first.
pub struct Frame {
    pub size: vk::Extent2D,
    pub pixels: Vec<[u8; 4]>,
}

impl Frame {
    pub fn to_png(&self) -> Result<Vec<u8>, Box<dyn Error>> {
        let rgba: Vec<_> = self.pixels.iter().map(|&[blue, green, red, alpha]| [red, green, blue, alpha]).collect();
        let mut png = Vec::new();
        let mut encoder = png::Encoder::new(&mut png, self.size.width, self.size.height);
        encoder.set_color(png::ColorType::Rgba);
        encoder.set_compression(png::Compression::Fast);
        encoder.write_header()?.write_image_data(rgba.as_flattened())?;
        Ok(png)
    }
}
