//! Decodes any PNG to 16-bit RGBA, and encodes 8-bit RGB as a PNG.

use std::fs::{self, File};
use std::io::BufReader;
use std::path::Path;

use anyhow::{Context, Result};
use png::{BitDepth, ColorType, Transformations};

/// Limits the allocation that a PNG header can cause: 16384 x 16384 pixels of 8 bytes.
const MAX_DECODED_BYTES: usize = 2 << 30;

/// One step of an 8-bit channel on the 16-bit scale: 65535 / 255.
pub const ONE_8_BIT_LEVEL: u16 = 257;

/// RGBA at 16 bits a channel, which holds every kind of PNG without loss.
pub struct RgbaImage {
    pub width: u32,
    pub height: u32,
    pub pixels: Vec<[u16; 4]>,
}

impl RgbaImage {
    pub fn read(path: &Path) -> Result<Self> {
        Self::decode(path).with_context(|| format!("cannot read {} as a PNG", path.display()))
    }

    fn decode(path: &Path) -> Result<Self> {
        let mut decoder = png::Decoder::new(BufReader::new(File::open(path)?));
        decoder.set_transformations(Transformations::EXPAND);
        let mut reader = decoder.read_info()?;
        let size = reader.output_buffer_size().filter(|size| *size <= MAX_DECODED_BYTES);
        let mut bytes = vec![0; size.context("it is larger than 2 GiB when unpacked")?];
        let frame = reader.next_frame(&mut bytes)?;
        bytes.truncate(frame.buffer_size());

        let channel_values: Vec<u16> = match frame.bit_depth {
            BitDepth::Sixteen => bytes.as_chunks().0.iter().map(|pair| u16::from_be_bytes(*pair)).collect(),
            _ => bytes.iter().map(|byte| u16::from(*byte) * ONE_8_BIT_LEVEL).collect(),
        };
        let to_rgba = |pixel: &[u16]| match *pixel {
            [gray] => [gray, gray, gray, u16::MAX],
            [gray, alpha] => [gray, gray, gray, alpha],
            [red, green, blue] => [red, green, blue, u16::MAX],
            _ => [pixel[0], pixel[1], pixel[2], pixel[3]],
        };
        let pixels = channel_values.chunks_exact(frame.color_type.samples()).map(to_rgba).collect();
        Ok(Self { width: frame.width, height: frame.height, pixels })
    }
}

/// Writes 8-bit RGB.
pub fn write(path: &Path, width: u32, height: u32, pixels: &[[u8; 3]]) -> Result<()> {
    let mut png_bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut png_bytes, width, height);
    encoder.set_color(ColorType::Rgb);
    encoder.write_header()?.write_image_data(pixels.as_flattened())?;
    fs::write(path, png_bytes).with_context(|| format!("cannot write {}", path.display()))
}
