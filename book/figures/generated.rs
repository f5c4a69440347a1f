//! Compares a table or a figure with its file in `book/src/generated`, or writes the file.

use std::fs;
use std::path::Path;

/// Fails unless the file holds `contents`. With `FELSITE_TEST_FREEZE` set, overwrites the file first.
pub fn check_file(name: &str, contents: impl AsRef<[u8]>) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/generated").join(name);
    if std::env::var_os("FELSITE_TEST_FREEZE").is_some() {
        fs::write(&path, &contents).unwrap();
    }
    let is_current = fs::read(&path).is_ok_and(|stored| stored == contents.as_ref());
    assert!(is_current, "{} is out of date: run scripts/freeze book, and reread its chapter", path.display());
}

/// A Markdown table. The cells of the header and of each row are separated by ` | `.
pub fn check_table(name: &str, header: &str, rows: impl IntoIterator<Item = String>) {
    let mut table = format!("| {header} |\n|{}\n", "---|".repeat(header.split(" | ").count()));
    for row in rows {
        table += &format!("| {row} |\n");
    }
    check_file(name, table);
}

/// A PNG of images of one size, side by side.
pub fn check_images(name: &str, width: u32, images: &[Vec<[u8; 4]>]) {
    let gap = vec![[255; 4]; width.div_ceil(32) as usize];
    let height = images[0].len() / width as usize;
    let mut pixels = Vec::new();
    for y in 0..height {
        let rows: Vec<_> = images.iter().map(|image| image[y * width as usize..][..width as usize].to_vec()).collect();
        pixels.extend(rows.join(&gap[..]));
    }
    let rgb: Vec<u8> = pixels.iter().flat_map(|&[r, g, b, _]| [r, g, b]).collect();
    let mut png_bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut png_bytes, (pixels.len() / height) as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header().unwrap().write_image_data(&rgb).unwrap();
    check_file(name, png_bytes);
}
