//! Converts texels and 32-bit shader values to JSON.

use serde_json::{Value, json};
use spirv_interp::NumericKind;
use texels::{Format, NumericFormat};

/// A texel as its decoded components and its raw bytes.
pub fn texel(format: Format, bytes: [u8; 16]) -> Value {
    // Up to the last of R, G, B and A that the format stores. `channel_bits` takes an RGBA component mask, and gives
    // the bits of the texel that those components occupy.
    let channel_count = (1..=4).rev().find(|count| format.channel_bits(1 << (count - 1)) != [0; 4]).unwrap_or(4);
    let value: Vec<_> =
        format.decode_one(bytes)[..channel_count].iter().map(|&bits| number(numeric_kind(format), bits)).collect();
    json!({ "value": value, "bytes": bytes[..format.bytes.min(16)] })
}

pub fn numeric_kind(format: Format) -> NumericKind {
    match format.numeric {
        NumericFormat::Uint => NumericKind::Unsigned,
        NumericFormat::Sint => NumericKind::Signed,
        _ => NumericKind::Float,
    }
}

/// The 32 `bits` as a JSON number of the given kind.
pub fn number(kind: NumericKind, bits: u32) -> Value {
    match kind {
        NumericKind::Float => float(f32::from_bits(bits)),
        NumericKind::Signed => bits.cast_signed().into(),
        NumericKind::Unsigned => bits.into(),
    }
}

/// Uses the shortest decimal that round-trips as an `f32`. JSON has no NaN or infinity, so those become strings.
pub fn float(value: f32) -> Value {
    let text = value.to_string();
    text.parse().ok().and_then(serde_json::Number::from_f64).map_or(text.into(), Value::Number)
}
