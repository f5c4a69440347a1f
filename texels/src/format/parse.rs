//! Derives a format's description from its texel block and its name. The registry does not say where each component
//! lies, but the name does (`#formats-non-packed`, `#formats-packed`).

use super::description::{Channel, Compression, FormatDescription, FormatLayout, NumericFormat};
use super::table::Format;

/// Describes a format such as `A2B10G10R10_UNORM_PACK32` or `ASTC_8x5_SRGB_BLOCK`.
pub(super) fn describe(format: Format) -> FormatDescription {
    let name = format.name();
    let numeric = name.split('_').find_map(parse_numeric_format).expect("every name has a numeric type");
    if name.ends_with("_BLOCK") { compressed(format, numeric) } else { uncompressed(format, numeric) }
}

fn parse_numeric_format(word: &str) -> Option<NumericFormat> {
    Some(match word {
        "UNORM" => NumericFormat::Unorm,
        "SNORM" => NumericFormat::Snorm,
        "USCALED" => NumericFormat::Uscaled,
        "SSCALED" => NumericFormat::Sscaled,
        "UINT" => NumericFormat::Uint,
        "SINT" => NumericFormat::Sint,
        "UFLOAT" => NumericFormat::Ufloat,
        "SFLOAT" => NumericFormat::Sfloat,
        "SRGB" => NumericFormat::Srgb,
        _ => return None,
    })
}

/// One component of a name: a letter and a bit width, such as `G6`.
struct NamedComponent {
    letter: char,
    bits: u32,
}

fn components(name: &str) -> impl Iterator<Item = NamedComponent> {
    let lists_components = |word: &&str| matches!(word.as_bytes(), [b'A'..=b'Z', b'0'..=b'9', ..]);
    name.split('_').filter(lists_components).flat_map(|word| {
        let letters = word.chars().filter(char::is_ascii_uppercase);
        let widths = word.split(|c: char| c.is_ascii_uppercase()).filter_map(|digits| digits.parse().ok());
        letters.zip(widths).map(|(letter, bits)| NamedComponent { letter, bits })
    })
}

fn uncompressed(format: Format, numeric: NumericFormat) -> FormatDescription {
    let name = format.name();
    let (bytes, block) = format.texel_block();
    // A packed format names the components of each word from the most significant bit down. Other formats name them in
    // order of increasing address.
    let pack_bits: Option<u32> = name.split_once("PACK").and_then(|(_, bits)| bits.parse().ok());
    let mut channels = [Channel::default(); 4];
    let mut total_bits = 0;
    let mut depth_bits = 0;
    let mut has_stencil = false;
    for NamedComponent { letter, bits } in components(name) {
        // Packed: count down from the top of the current word.
        let offset = pack_bits
            .map_or(total_bits, |word_bits| (total_bits / word_bits + 1) * word_bits - total_bits % word_bits - bits);
        total_bits += bits;
        let index = match letter {
            'D' => {
                depth_bits = bits;
                Some(0)
            }
            'S' => {
                has_stencil = true;
                (depth_bits == 0).then_some(0)
            }
            _ => "RGBA".find(letter),
        };
        if let Some(index) = index {
            channels[index] = Channel { offset, bits };
        }
    }
    let encoding = parse_layout(name, depth_bits != 0 && has_stencil);
    let widest = channels.iter().fold(0, |widest, channel| channel.bits.max(widest));
    FormatDescription {
        encoding,
        numeric,
        channels,
        bytes,
        block,
        depth_bits,
        has_stencil,
        unit_bytes: pack_bits.unwrap_or(widest) as usize / 8,
    }
}

fn parse_layout(name: &str, depth_and_stencil: bool) -> FormatLayout {
    // The chroma subsampling factors in x and y.
    let chroma_step = match () {
        _ if name.contains("_420_") => [2, 2],
        _ if name.contains("_422_") => [2, 1],
        _ => [1, 1],
    };
    match () {
        _ if depth_and_stencil => FormatLayout::DepthStencil,
        _ if name.starts_with("E5") => FormatLayout::SharedExponent,
        _ if name.contains("2PLANE") => FormatLayout::Planar { planes: 2, chroma_step },
        _ if name.contains("3PLANE") => FormatLayout::Planar { planes: 3, chroma_step },
        _ if chroma_step != [1, 1] => FormatLayout::ChromaPairs { luma_first: name.starts_with('G') },
        _ => FormatLayout::BitFields,
    }
}

fn compressed(format: Format, numeric: NumericFormat) -> FormatDescription {
    use Compression::*;
    let (bytes, block) = format.texel_block();
    let mut words = format.name().split('_');
    let family = words.next().unwrap_or_default();
    let variant = words.next().unwrap_or_default();
    // `channel_count` and `bits` describe a decompressed texel.
    let (compression, channel_count, bits) = match (family, variant) {
        ("BC1", "RGB") => (Bc1, 3, 8),
        ("BC1", _) => (Bc1, 4, 8),
        ("BC2", _) => (Bc2, 4, 8),
        ("BC3", _) => (Bc3, 4, 8),
        ("BC4", _) => (Bc4, 1, 16),
        ("BC5", _) => (Bc5, 2, 16),
        ("BC6H", _) => (Bc6h, 3, 16),
        ("BC7", _) => (Bc7, 4, 8),
        ("ETC2", "R8G8B8") => (Etc2, 3, 8),
        ("ETC2", "R8G8B8A1") => (Etc2PunchThrough, 4, 8),
        ("ETC2", _) => (Etc2Alpha, 4, 8),
        ("EAC", "R11") => (EacRed, 1, 16),
        ("EAC", _) => (EacRedGreen, 2, 16),
        _ => (Astc, 4, if numeric == NumericFormat::Srgb { 8 } else { 16 }),
    };
    let channel = |index| Channel { offset: index * bits, bits: if index < channel_count { bits } else { 0 } };
    FormatDescription {
        encoding: FormatLayout::Compressed(compression),
        numeric,
        channels: [0, 1, 2, 3].map(channel),
        bytes,
        block,
        depth_bits: 0,
        has_stencil: false,
        unit_bytes: 1,
    }
}
