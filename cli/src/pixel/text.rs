//! A pixel's history as plain text.

use serde_json::Value;

use super::story::{Story, list, title};

pub fn tell(story: &Story) -> String {
    let steps = story.steps.iter().map(|step| {
        let lines: String = details(step).iter().map(|line| format!("  {line}\n")).collect();
        format!("\n{}\n{lines}", heading(step))
    });
    format!("{}\n{}\n{}\n", introduction(story), steps.collect::<String>(), conclusion(story).join("\n"))
}

pub fn introduction(Story { pixel: [x, y], frame, frames, image, .. }: &Story) -> String {
    format!("Pixel {x},{y} of {} in frame {frame} of {frames}", title(image))
}

pub fn conclusion(story: &Story) -> Vec<String> {
    let mut lines = vec![format!("It ends as {}", samples(story.image))];
    if story.steps.iter().all(|step| step["draw"].is_null()) && story.steps.iter().any(|step| !step["pass"].is_null()) {
        lines.push("No primitive of this frame lies over it.".into());
    }
    if !story.other_images.is_empty() {
        lines.push("The frame's other images, for --image:".into());
        lines.extend(story.other_images.iter().map(|image| format!("  {}", title(image))));
    }
    lines
}

pub fn heading(step: &Value) -> String {
    let numbered =
        ["pass", "draw"].into_iter().filter(|key| !step[key].is_null()).map(|key| format!("{key} {}, ", step[key]));
    let source = match list(&step["source_pixel"]) {
        [x, y] => format!(" from pixel {x},{y} of image {}", step["source"]),
        _ => String::new(),
    };
    let labels: String = list(&step["labels"]).iter().map(|label| format!(" > {label}")).collect();
    format!("{}{}{source}{labels}", numbered.collect::<String>(), plain(&step["command"]))
}

/// What each fragment of a draw did, or else what the step left in its images.
pub fn details(step: &Value) -> Vec<String> {
    let holds = |image: &Value| {
        let keys = ["level", "layer"].into_iter().filter(|key| image[key] != 0);
        let part: String = keys.map(|key| format!(" {key} {}", image[key])).collect();
        format!("image {}{part} {:<7} {}", image["image"], plain(&image["aspect"]), samples(image))
    };
    match list(&step["fragments"]) {
        [] => list(&step["images"]).iter().map(holds).collect(),
        fragments => fragments.iter().flat_map(fragment).collect(),
    }
}

fn fragment(fragment: &Value) -> Vec<String> {
    let mut lines = vec![format!("primitive {}: {}", fragment["primitive"], plain(&fragment["why"]))];
    let mut add = |label: &str, text: String| lines.push(format!("  {label:<9} {text}"));
    list(&fragment["warnings"]).iter().for_each(|warning| add("warning", plain(warning)));
    add("facing", format!("{}, at depth {}", plain(&fragment["facing"]), plain(&fragment["depth"])));
    if let (Some(covered @ 2..), Some(passed)) =
        (fragment["covered_samples"].as_u64(), fragment["passed_samples"].as_u64())
    {
        add("samples", format!("{covered:#b} covered, {passed:#b} passed"));
    }
    for vertex in list(&fragment["vertices"]) {
        add("vertex", format!("{} with a share of {}", plain(&vertex["position"]), plain(&vertex["share"])));
    }
    let variable = |found: &Value| format!("{} = {}", plain(&found["name"]), plain(&found["value"]));
    list(&fragment["inputs"]).iter().for_each(|input| add("input", variable(input)));
    let reads = list(&fragment["reads"]);
    reads.iter().for_each(|found| add(&plain(&found["kind"]), read(found)));
    if fragment["read_count"] != reads.len() {
        add("", format!("and so on: {} reads in all", fragment["read_count"]));
    }
    for (index, line) in list(&fragment["trace"]).iter().enumerate() {
        add(if index == 0 { "trace" } else { "" }, plain(line));
    }
    list(&fragment["outputs"]).iter().for_each(|output| add("output", variable(output)));
    for write in list(&fragment["writes"]) {
        if !write["blend"].is_null() {
            add("blend", plain(&write["blend"]));
        }
        add(
            &plain(&write["attachment"]),
            format!("{} -> {}", plain(&write["before"]["value"]), plain(&write["after"]["value"])),
        );
    }
    lines
}

fn read(read: &Value) -> String {
    let told =
        |before: &str, key: &str| if read[key].is_null() { String::new() } else { format!("{before}{}", read[key]) };
    let element = if read["element"] == 0 { String::new() } else { format!("[{}]", read["element"]) };
    let variable = read["variable"].as_str().map(|name| format!("{name}, ")).unwrap_or_default();
    let image = format!(
        "{variable}binding {}.{}{element}{}{}",
        read["set"],
        read["binding"],
        told(", image ", "image"),
        told(" ", "name")
    );
    let place =
        format!("{}, level {}{}", plain(&read["coordinates"]), plain(&read["level"]), told(", against ", "reference"));
    format!("{image}, at {place} = {}{}", plain(&read["result"]), told("  in ", "source"))
}

/// Each sample's value and bytes; equal neighbours are told once.
fn samples(image: &Value) -> String {
    let sample = |sample: &Value| {
        let bytes: String =
            list(&sample["bytes"]).iter().map(|byte| format!(" {:02x}", byte.as_u64().unwrap_or_default())).collect();
        format!("{}, bytes{bytes}", plain(&sample["value"]))
    };
    let mut samples: Vec<_> = list(&image["samples"]).iter().map(sample).collect();
    samples.dedup();
    if samples.is_empty() { "does not reach this far".into() } else { samples.join(" | ") }
}

fn plain(value: &Value) -> String {
    match value {
        Value::Null => "_".into(),
        Value::String(text) => text.clone(),
        Value::Array(one) if one.len() == 1 => plain(&one[0]),
        Value::Array(values) => format!("({})", values.iter().map(plain).collect::<Vec<_>>().join(", ")),
        Value::Number(number) if number.is_f64() => (number.as_f64().unwrap_or_default() as f32).to_string(),
        other => other.to_string(),
    }
}
