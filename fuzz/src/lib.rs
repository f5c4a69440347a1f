//! The fuzz targets: each takes arbitrary bytes, feeds them to one of Felsite's parsers, and must not panic.
//!
//! `scripts/fuzz` runs them under libFuzzer. Each input that once broke a parser is kept in `findings/`, and replayed
//! by this crate's test. Pipeline caches have no target, as the driver never reads their contents.

// The driver keeps these parsers private, and they depend on nothing else in it, so their source is included.
#[path = "../../src/passthrough/manifest.rs"]
mod manifest;
#[path = "../../src/entry/api/pipeline/shader_binary.rs"]
mod shader_binary;

#[path = "../../tests/fuzz/spirv/mutate.rs"]
mod mutate;
#[path = "../../tests/harness/random.rs"]
#[allow(dead_code, reason = "the mutator uses only a part of it")]
mod random;

use lanes::Isa;
use random::Random;
use shader_binary::ShaderBinary;
use spirv_interp::{CompileOptions, Module};

pub type FuzzTarget = fn(&[u8]);

pub const TARGETS: [(&str, FuzzTarget); 3] =
    [("spirv", compile_spirv), ("shader_binary", load_shader_binary), ("manifest", read_manifest)];

fn to_words(bytes: &[u8]) -> Vec<u32> {
    bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect()
}

/// Parses, reflects and compiles every entry point.
fn compile_spirv(bytes: &[u8]) {
    let Ok(module) = Module::parse(&to_words(bytes)) else { return };
    for entry_point in module.entry_points().take(4) {
        let reflected = module.reflect(&entry_point).map(drop);
        let compiled = module.compile(&entry_point, CompileOptions::new(Isa::Baseline)).map(drop);
        for error in [reflected, compiled].into_iter().filter_map(Result::err) {
            assert!(!error.to_string().is_empty(), "an error must name its cause");
        }
    }
}

/// If a `VK_EXT_shader_object` binary deserializes, serializing it again must give the same bytes.
fn load_shader_binary(bytes: &[u8]) {
    // The fuzzer cannot guess a checksum, so the input is also tried with a correct one.
    let with_checksum = [bytes, &crc32fast::hash(bytes).to_le_bytes()].concat();
    for binary in [bytes, &with_checksum] {
        if let Some(contents) = ShaderBinary::deserialize(binary) {
            assert_eq!(contents.serialize(), binary);
        }
    }
}

/// Parsing an ICD manifest must give the path of a driver library, or a one-line error.
fn read_manifest(bytes: &[u8]) {
    let file = std::env::temp_dir().join(format!("felsite-fuzz-{}.json", std::process::id()));
    std::fs::write(&file, bytes).unwrap();
    let library = manifest::library_path(&file);
    std::fs::remove_file(&file).unwrap();
    match library {
        Ok(path) => assert!(!path.as_os_str().is_empty()),
        Err(cause) => assert_eq!(cause.lines().count(), 1, "{cause}"),
    }
}

/// Mutates a module instruction by instruction, which reaches deeper than byte mutations do. `None` if `bytes` are not
/// a module with an entry point.
pub fn mutate_spirv(bytes: &[u8], seed: u32) -> Option<Vec<u8>> {
    let words = to_words(bytes);
    Module::parse(&words).ok()?.entry_points().next()?;
    // The mutator removes up to four instructions and needs one to remain, and it picks ids below the header's bound.
    let id_bound = words[3];
    let can_mutate = words.len() > 64 && id_bound > 0;
    let mutated = can_mutate.then(|| mutate::mutated(&words, &mut Random(seed.into())))?;
    Some(mutated.into_iter().flat_map(u32::to_le_bytes).collect())
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    #[test]
    fn earlier_findings_and_seeds_are_survived() {
        for (name, target) in super::TARGETS {
            let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("findings").join(name);
            let inputs: Vec<_> = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path()).collect();
            assert!(!inputs.is_empty(), "{} is empty", folder.display());
            for input in inputs {
                println!("{}", input.display());
                target(&fs::read(input).unwrap());
            }
        }
    }
}
