//! `felsite diff`, on two-pixel PNGs whose differences are known.

use std::fs::{self, File};
use std::path::Path;

use png::{BitDepth, ColorType};

use crate::support::*;

/// Writes a 2x1 PNG. If it is indexed, palette entry 0 is black and entry 1 is white.
fn write_png(path: &Path, color: ColorType, depth: BitDepth, data: &[u8]) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    let mut encoder = png::Encoder::new(File::create(path).unwrap(), 2, 1);
    encoder.set_color(color);
    encoder.set_depth(depth);
    if color == ColorType::Indexed {
        encoder.set_palette(&[0, 0, 0, 255, 255, 255]);
    }
    encoder.write_header().unwrap().write_image_data(data).unwrap();
}

fn write_grays(path: &Path, levels: [u8; 2]) {
    write_png(path, ColorType::Grayscale, BitDepth::Eight, &levels);
}

#[test]
fn the_encoding_does_not_matter() {
    let folder = empty_test_dir();
    write_grays(&folder.join("a.png"), [0, 255]);
    let encodings: [(_, _, &[u8]); 4] = [
        (ColorType::Grayscale, BitDepth::One, &[0b0100_0000]),
        (ColorType::Indexed, BitDepth::Four, &[0x01]),
        (ColorType::GrayscaleAlpha, BitDepth::Sixteen, &[0, 0, 255, 255, 255, 255, 255, 255]),
        (ColorType::Rgba, BitDepth::Eight, &[0, 0, 0, 255, 255, 255, 255, 255]),
    ];
    for (color, depth, data) in encodings {
        write_png(&folder.join("b.png"), color, depth, data);
        run_and_capture(&mut felsite_command(&folder, &["diff", "a.png", "b.png"])).assert_exit_code(0);
    }
    write_png(&folder.join("b.png"), ColorType::Grayscale, BitDepth::Sixteen, &[0, 1, 255, 255]);
    run_and_capture(&mut felsite_command(&folder, &["diff", "a.png", "b.png"]))
        .assert_exit_code(1)
        .assert_printed("1 of 2 pixels");
}

#[test]
fn differences_are_measured_and_drawn() {
    let folder = empty_test_dir();
    write_grays(&folder.join("a.png"), [0, 100]);
    write_grays(&folder.join("b.png"), [0, 103]);
    run_and_capture(&mut felsite_command(&folder, &["diff", "a.png", "b.png", "--tolerance", "3"])).assert_exit_code(0);
    run_and_capture(&mut felsite_command(&folder, &["diff", "a.png", "b.png", "--tolerance", "2"]))
        .assert_exit_code(1)
        .assert_printed("by up to 3 of 255 levels, first at 1,0");
    // The equal pixel stays black. A difference of 3 levels is yellow, with 4 x 3 less green.
    assert_eq!(read_colors(&folder.join("felsite-diff.png")), [[0, 0, 0], [255, 243, 0]]);
    run_and_capture(&mut felsite_command(&folder, &["diff", "a.png", "b.png", "-o", "./b.png"]))
        .assert_exit_code(EXIT_COMMAND_FAILED)
        .assert_printed("is an input");
}

#[test]
fn folders_are_compared_by_name() {
    let folder = empty_test_dir();
    for (name, levels) in
        [("a/same", [1, 2]), ("b/same", [1, 2]), ("a/deep/off", [1, 2]), ("b/deep/off", [1, 3]), ("a/lone", [1, 2])]
    {
        write_grays(&folder.join(name).with_extension("png"), levels);
    }
    run_and_capture(&mut felsite_command(&folder, &["diff", "a", "b"]))
        .assert_exit_code(1)
        .assert_printed("2 of 3 pictures differ")
        .assert_printed("b/lone.png is missing");
    assert!(folder.join("felsite-diff/deep/off.png").exists());
}

#[test]
fn unreadable_input_exits_with_2_not_1() {
    let folder = empty_test_dir();
    fs::write(folder.join("text.png"), "no picture").unwrap();
    fs::create_dir(folder.join("empty")).unwrap();
    run_and_capture(&mut felsite_command(&folder, &["diff", "text.png", "text.png"]))
        .assert_exit_code(EXIT_COMMAND_FAILED)
        .assert_printed("cannot read text.png as a PNG");
    run_and_capture(&mut felsite_command(&folder, &["diff", "text.png", "gone.png"]))
        .assert_exit_code(EXIT_COMMAND_FAILED)
        .assert_printed("gone.png");
    run_and_capture(&mut felsite_command(&folder, &["diff", "empty", "empty"]))
        .assert_exit_code(EXIT_COMMAND_FAILED)
        .assert_printed("holds a PNG");
}
