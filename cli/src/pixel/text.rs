//! Formats a pixel history as text. The HTML page reuses the headings and details.
//!
//! The history is a list of steps, in the driver's JSON: the clears, draws, copies and resolves that touched one pixel.

use serde_json::Value;

use super::history::{PixelHistory, as_array, image_title};

pub fn render(history: &PixelHistory) -> String {
    let steps = history.steps.iter().map(|step| {
        let lines: String = details(step).iter().map(|line| format!("  {line}\n")).collect();
        format!("\n{}\n{lines}", heading(step))
    });
    format!("{}\n{}\n{}\n", introduction(history), steps.collect::<String>(), conclusion(history).join("\n"))
}

pub fn introduction(PixelHistory { pixel: [x, y], frame, frames, image, .. }: &PixelHistory) -> String {
    format!("Pixel {x},{y} of {} in frame {frame} of {frames}", image_title(image))
}

/// The closing lines: the pixel's final value, and hints on where else to look.
pub fn conclusion(history: &PixelHistory) -> Vec<String> {
    let mut lines = vec![format!("It ends as {}", format_samples(history.image))];
    if history.steps.iter().all(|step| step["draw"].is_null())
        && history.steps.iter().any(|step| !step["pass"].is_null())
    {
        lines.push("No primitive of this frame covers it.".into());
    }
    if !history.other_images.is_empty() {
        lines.push("The frame's other images, for --image:".into());
        lines.extend(history.other_images.iter().map(|image| format!("  {}", image_title(image))));
    }
    lines
}

pub fn heading(step: &Value) -> String {
    let pass_and_draw =
        ["pass", "draw"].into_iter().filter(|key| !step[key].is_null()).map(|key| format!("{key} {}, ", step[key]));
    let source = match as_array(&step["source_pixel"]) {
        [x, y] => format!(" from pixel {x},{y} of image {}", step["source"]),
        _ => String::new(),
    };
    let labels: String = as_array(&step["labels"]).iter().map(|label| format!(" > {label}")).collect();
    format!("{}{}{source}{labels}", pass_and_draw.collect::<String>(), format_value(&step["command"]))
}

/// What each fragment of a draw did, or else what the step left in its images.
pub fn details(step: &Value) -> Vec<String> {
    let image_contents = |image: &Value| {
        let keys = ["level", "layer"].into_iter().filter(|key| image[key] != 0);
        let subresource: String = keys.map(|key| format!(" {key} {}", image[key])).collect();
        format!("image {}{subresource} {:<7} {}", image["image"], format_value(&image["aspect"]), format_samples(image))
    };
    match as_array(&step["fragments"]) {
        [] => as_array(&step["images"]).iter().map(image_contents).collect(),
        fragments => fragments.iter().flat_map(fragment_lines).collect(),
    }
}

fn fragment_lines(fragment: &Value) -> Vec<String> {
    let mut lines = vec![format!("primitive {}: {}", fragment["primitive"], format_value(&fragment["why"]))];
    let mut add = |label: &str, text: String| lines.push(format!("  {label:<9} {text}"));
    as_array(&fragment["warnings"]).iter().for_each(|warning| add("warning", format_value(warning)));
    add("facing", format!("{}, at depth {}", format_value(&fragment["facing"]), format_value(&fragment["depth"])));
    // Both are sample masks. They are shown only if a sample other than sample 0 is covered.
    if let (Some(covered @ 2..), Some(passed)) =
        (fragment["covered_samples"].as_u64(), fragment["passed_samples"].as_u64())
    {
        add("samples", format!("{covered:#b} covered, {passed:#b} passed"));
    }
    for vertex in as_array(&fragment["vertices"]) {
        add(
            "vertex",
            format!("{} with barycentric weight {}", format_value(&vertex["position"]), format_value(&vertex["share"])),
        );
    }
    let variable = |record: &Value| format!("{} = {}", format_value(&record["name"]), format_value(&record["value"]));
    as_array(&fragment["inputs"]).iter().for_each(|input| add("input", variable(input)));
    let reads = as_array(&fragment["reads"]);
    reads.iter().for_each(|record| add(&format_value(&record["kind"]), format_read(record)));
    if fragment["read_count"] != reads.len() {
        add("", format!("and so on: {} reads in all", fragment["read_count"]));
    }
    for (index, line) in as_array(&fragment["trace"]).iter().enumerate() {
        add(if index == 0 { "trace" } else { "" }, format_value(line));
    }
    as_array(&fragment["outputs"]).iter().for_each(|output| add("output", variable(output)));
    for write in as_array(&fragment["writes"]) {
        if !write["blend"].is_null() {
            add("blend", format_value(&write["blend"]));
        }
        add(
            &format_value(&write["attachment"]),
            format!("{} -> {}", format_value(&write["before"]["value"]), format_value(&write["after"]["value"])),
        );
    }
    lines
}

/// One image read of the fragment shader: the descriptor, the coordinates and the result.
fn format_read(read: &Value) -> String {
    let optional_field =
        |prefix: &str, key: &str| if read[key].is_null() { String::new() } else { format!("{prefix}{}", read[key]) };
    let element = if read["element"] == 0 { String::new() } else { format!("[{}]", read["element"]) };
    let variable = read["variable"].as_str().map(|name| format!("{name}, ")).unwrap_or_default();
    let image = format!(
        "{variable}binding {}.{}{element}{}{}",
        read["set"],
        read["binding"],
        optional_field(", image ", "image"),
        optional_field(" ", "name")
    );
    let location = format!(
        "{}, level {}{}",
        format_value(&read["coordinates"]),
        format_value(&read["level"]),
        optional_field(", against ", "reference")
    );
    format!("{image}, at {location} = {}{}", format_value(&read["result"]), optional_field("  in ", "source"))
}

/// Each sample's value and bytes. Consecutive equal samples are printed once.
fn format_samples(image: &Value) -> String {
    let sample = |sample: &Value| {
        let bytes: String = as_array(&sample["bytes"])
            .iter()
            .map(|byte| format!(" {:02x}", byte.as_u64().unwrap_or_default()))
            .collect();
        format!("{}, bytes{bytes}", format_value(&sample["value"]))
    };
    let mut samples: Vec<_> = as_array(&image["samples"]).iter().map(sample).collect();
    samples.dedup();
    if samples.is_empty() { "(the pixel is outside this image)".into() } else { samples.join(" | ") }
}

/// A JSON value without quotes: arrays as tuples, null as `_`, and floats with the digits of an `f32`.
fn format_value(value: &Value) -> String {
    match value {
        Value::Null => "_".into(),
        Value::String(text) => text.clone(),
        Value::Array(values) if values.len() == 1 => format_value(&values[0]),
        Value::Array(values) => format!("({})", values.iter().map(format_value).collect::<Vec<_>>().join(", ")),
        Value::Number(number) if number.is_f64() => (number.as_f64().unwrap_or_default() as f32).to_string(),
        other => other.to_string(),
    }
}
