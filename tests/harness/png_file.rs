//! Reads back the PNG files that the driver and the `felsite` command-line tool write.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

/// The pixels of an 8-bit RGB or RGBA PNG, as RGBA.
pub fn read_png(path: &Path) -> Vec<[u8; 4]> {
    let mut reader = png::Decoder::new(BufReader::new(File::open(path).unwrap())).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let channels = reader.next_frame(&mut bytes).unwrap().color_type.samples();
    bytes.chunks(channels).map(|pixel| [0, 1, 2, 3].map(|channel| *pixel.get(channel).unwrap_or(&u8::MAX))).collect()
}
