//! Formats a pixel history as one self-contained HTML page, with a thumbnail of the image after each step.
//!
//! The history is a list of steps, in the driver's JSON: the clears, draws, copies and resolves that touched one pixel.

use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value;

use super::history::PixelHistory;
use super::text;

const HEAD: &str = r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
:root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif }
body { max-width: 80rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.3rem }
h2 { font-size: 1rem; margin: 0 }
section { display: flex; flex-wrap: wrap; gap: 1.5rem; align-items: start; padding: 1rem 0; border-top: 1px solid #8886 }
section > div { flex: 1 1 30rem; min-width: 0 }
pre { font-size: 13px; overflow-x: auto }
figure { position: relative; margin: 0; width: 320px }
img { display: block; width: 100%; outline: 1px solid #8886 }
mark { position: absolute; width: 12px; height: 12px; margin: -8px; background: none; border: 2px solid #f0f;
  border-radius: 50%; box-shadow: 0 0 0 1px #fff }
</style>"#;

pub fn render(history: &PixelHistory, thumbnail_dir: &Path) -> String {
    let section = |step: &&Value| {
        let figure = figure(step, history.pixel, thumbnail_dir).unwrap_or_default();
        let heading = escape(&text::heading(step));
        let details = escape(&text::details(step).join("\n"));
        format!("<section>{figure}<div><h2>{heading}</h2><pre>{details}</pre></div></section>\n")
    };
    let title = escape(&text::introduction(history));
    let conclusion = escape(&text::conclusion(history).join("\n"));
    let sections: String = history.steps.iter().map(section).collect();
    format!("{HEAD}\n<title>{title}</title>\n<h1>{title}</h1>\n{sections}<section><pre>{conclusion}</pre></section>\n")
}

/// The step's thumbnail, whose file name is under the JSON key `picture`, with a ring around the pixel.
fn figure(step: &Value, pixel: [u32; 2], thumbnail_dir: &Path) -> Option<String> {
    let png = BASE64_STANDARD.encode(std::fs::read(thumbnail_dir.join(step["picture"].as_str()?)).ok()?);
    let percent =
        |axis: usize| Some((f64::from(pixel[axis]) + 0.5) * 100.0 / step["images"][0]["size"][axis].as_f64()?);
    let ring =
        format!(r#"<mark style="left: {:.2}%; top: {:.2}%"></mark>"#, percent(0)?.min(100.0), percent(1)?.min(100.0));
    Some(format!(r#"<figure><img alt="The image after this step" src="data:image/png;base64,{png}">{ring}</figure>"#))
}

/// Debug names and labels come from the application, and must not be read as markup.
fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
