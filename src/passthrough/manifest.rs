//! Reads the library path from a driver's JSON manifest (ICD manifest), as the loader does.

use std::path::{Path, PathBuf};

use serde_json::Value;

/// Far above any real manifest. Stops a path such as `/dev/zero` from being read forever.
const MAX_BYTES: u64 = 1 << 20;

/// The library that a manifest names, or what is wrong with the manifest.
pub fn library_path(manifest: &Path) -> Result<PathBuf, String> {
    use std::io::Read;
    let mut bytes = Vec::new();
    std::fs::File::open(manifest)
        .and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes))
        .map_err(|error| format!("it cannot be read: {error}"))?;
    // A relative library path is relative to the manifest itself, not to a symbolic link to it.
    let real_path = dunce::canonicalize(manifest).unwrap_or_else(|_| manifest.to_owned());
    parse(&decode(&bytes), real_path.parent().unwrap_or(Path::new(".")))
}

/// Decodes UTF-8 or UTF-16 by its byte-order mark, which editors on Windows add.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |rest: &[u8], code_unit_from_bytes: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&rest.as_chunks().0.iter().copied().map(code_unit_from_bytes).collect::<Vec<_>>())
    };
    match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => String::from_utf8_lossy(rest).into_owned(),
    }
}

fn parse(text: &str, folder: &Path) -> Result<PathBuf, String> {
    let json: Value = serde_json::from_str(text).map_err(|error| format!("it is not valid JSON: {error}"))?;
    let driver = &json["ICD"];
    let library = driver["library_path"].as_str().filter(|path| !path.is_empty());
    let library = library.ok_or("it is not a driver manifest: it has no \"ICD\" object with a \"library_path\"")?;
    if let Some(bits) = driver["library_arch"].as_str().filter(|bits| bits.parse() != Ok(usize::BITS)) {
        return Err(format!("it is for another architecture: {bits:?} bits, and this process has {}", usize::BITS));
    }
    // A bare name is left to the system's library search.
    Ok(if library.contains(std::path::is_separator) { folder.join(library) } else { library.into() })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn library(path: &str) -> PathBuf {
        parse(&format!(r#"{{"ICD": {{"library_path": "{path}"}}}}"#), Path::new("/drivers")).unwrap()
    }

    #[test]
    fn only_a_relative_path_is_resolved_against_the_manifest() {
        assert_eq!(library("./lib/a.so"), Path::new("/drivers/lib/a.so"));
        assert_eq!(library("/usr/a.so"), Path::new("/usr/a.so"));
        assert_eq!(library("a.so"), Path::new("a.so"));
    }

    #[test]
    fn byte_order_marks_are_understood() {
        for bytes in [&b"\xEF\xBB\xBF{}"[..], b"\xFF\xFE{\0}\0", b"\xFE\xFF\0{\0}", b"{}"] {
            assert_eq!(decode(bytes), "{}");
        }
    }

    #[test]
    fn each_error_names_its_cause() {
        let error = |text| parse(text, Path::new("/")).unwrap_err();
        assert!(error("{").contains("not valid JSON"));
        assert!(error(r#"{"layer": {}}"#).contains("library_path"));
        assert!(error(r#"{"ICD": {"library_path": "a.so", "library_arch": "16"}}"#).contains("another architecture"));
    }
}
