//! `felsite shader FILE.spv`: prints the reflected interface of each entry point, and its code after each compiler
//! pass.

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use lanes::Isa;
use spirv_interp::{EntryPoint, Listing, Module, ResourceVariable, ShaderInterface, Stage, Varying};
use vulkan_felsite::report::escape_control_characters;
use vulkan_felsite::settings;

use crate::deprecated::current_pass_name;

#[derive(clap::Args)]
pub struct Options {
    /// A SPIR-V module
    file: PathBuf,
    /// Show only the entry point of this name
    #[arg(long, value_name = "NAME")]
    entry: Option<String>,
    /// Show only the code after this pass
    #[arg(long, value_name = "PASS")]
    after: Option<String>,
}

pub fn run(options: &Options) -> Result<ExitCode> {
    let text = describe(options).with_context(|| options.file.display().to_string())?;
    crate::output::print(escape_control_characters(&text))?;
    Ok(ExitCode::SUCCESS)
}

fn describe(options: &Options) -> Result<String> {
    let bytes = fs::read(&options.file)?;
    let (words, leftover_bytes) = bytes.as_chunks();
    ensure!(
        leftover_bytes.is_empty(),
        "this is not SPIR-V: its length is not a multiple of four bytes; compile GLSL with glslc first"
    );
    let module = Module::parse(&words.iter().map(|word| u32::from_le_bytes(*word)).collect::<Vec<_>>())?;
    // `FELSITE_PIXEL_REVISION` selects the arithmetic of an earlier release, so compile as the driver would.
    let module = module.with_revision(settings::pixel_revision(&|name| std::env::var_os(name)));

    let is_selected = |entry: &EntryPoint| options.entry.as_ref().is_none_or(|name| *name == entry.name);
    let names: Vec<_> = module.entry_points().map(|entry| entry.name).collect();
    let entries: Vec<_> = module.entry_points().filter(is_selected).collect();
    ensure!(!entries.is_empty(), "there is no such entry point; the module has {names:?}");

    let mut text = String::new();
    for entry in &entries {
        text += &format!("{} shader {:?}\n", entry.stage_name(), entry.name);
        text.extend(interface_lines(&module.reflect(entry)?).iter().map(|line| format!("  {line}\n")));
        let mut listings = module.listings(entry, spirv_interp::CompileOptions::new(Isa::best()))?;
        let passes: Vec<_> = listings.iter().map(|listing| listing.after).collect();
        // `current_pass_name` translates a pass name of an earlier release.
        listings.retain(|listing| options.after.as_ref().is_none_or(|pass| current_pass_name(pass) == listing.after));
        ensure!(!listings.is_empty(), "there is no such pass; they are {}", passes.join(", "));
        text.extend(listings.iter().map(|Listing { after, text }| format!("\n== after {after} ==\n{text}")));
        text += "\n";
    }
    Ok(text)
}

fn interface_lines(interface: &ShaderInterface) -> Vec<String> {
    let varying = |direction: &str, Varying { location, components, kind, bits, .. }: &Varying| {
        format!("{direction} location {location}: {components} x {kind:?}{bits}")
    };
    let binding = |ResourceVariable { set, binding, name, kind, count, .. }: &ResourceVariable| {
        let array = match count {
            Some(1) => String::new(),
            Some(count) => format!("[{count}]"),
            None => "[]".into(),
        };
        format!("set {set} binding {binding}: {kind:?}{array} {name}")
    };
    let mut lines = vec![format!("capabilities {:?}, modes {:?}", interface.capabilities, interface.modes.declared)];
    lines.extend((interface.stage == Stage::Compute).then(|| format!("workgroup {:?}", interface.modes.local_size)));
    lines.extend(interface.inputs.iter().map(|input| varying("in ", input)));
    lines.extend(interface.built_in_inputs.iter().map(|built_in| format!("in  {built_in:?}")));
    lines.extend(interface.outputs.iter().map(|output| varying("out", output)));
    lines.extend(interface.built_in_outputs.iter().map(|built_in| format!("out {built_in:?}")));
    lines.extend(interface.bindings.iter().map(binding));
    lines.extend(interface.push_constants.iter().map(|bytes| format!("push constants: bytes {bytes:?}")));
    lines
}
