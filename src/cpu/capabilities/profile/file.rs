//! Takes a Vulkan Profiles JSON file, and gives one of its profiles: its API version and its capability blocks.

use std::path::Path;

use serde_json::{Map, Value};

use crate::registry::vk;

/// A larger file is not a profile. It keeps a path such as `/dev/zero` from filling the memory.
const MAX_BYTES: u64 = 64 << 20;

pub(super) type Object = Map<String, Value>;

pub(super) struct Profile {
    pub api_version: Option<u32>,
    /// The device has everything that any of them lists.
    blocks: Vec<Object>,
}

impl Profile {
    /// `setting` is `FILE`, or `FILE#NAME` to choose among the profiles of a file.
    pub fn read(setting: &Path) -> Result<Self, String> {
        let with_name = setting.to_str().and_then(|text| text.rsplit_once('#')).filter(|_| !setting.exists());
        let (path, name) = with_name.map_or((setting, None), |(path, name)| (Path::new(path), Some(name)));
        let root: Value =
            serde_json::from_str(&read_text(path)?).map_err(|error| format!("it is not JSON: {error}"))?;
        let capabilities = root["capabilities"].as_object().ok_or("it has no \"capabilities\" object")?;
        let profiles = root["profiles"].as_object().ok_or("it has no \"profiles\" object")?;
        let names = || profiles.keys().map(String::as_str).collect::<Vec<_>>().join(", ");
        let name = match (name, profiles.keys().next()) {
            (_, None) => return Err("its \"profiles\" object is empty".into()),
            (None, Some(only)) if profiles.len() == 1 => only.as_str(),
            (Some(name), _) if profiles.contains_key(name) => name,
            _ => return Err(format!("it has the profiles {}. Choose one with FILE#NAME", names())),
        };

        let mut blocks = Vec::new();
        // A profile includes the profiles that it requires.
        let mut included = vec![name];
        let mut next = 0;
        while let Some(&name) = included.get(next) {
            let profile =
                profiles.get(name).ok_or(format!("it requires the profile {name:?}, which is not in the file"))?;
            for block in block_names(profile).ok_or(format!("the profile {name:?} has no list of \"capabilities\""))? {
                let found = capabilities.get(block).and_then(Value::as_object);
                blocks.push(found.ok_or(format!("it has no capability block {block:?}"))?.clone());
            }
            let required = profile["profiles"].as_array().into_iter().flatten().filter_map(Value::as_str);
            included.extend(required.filter(|name| !included.contains(name)).collect::<Vec<_>>());
            next += 1;
        }
        let api_version = profiles[name].get("api-version").map(parse_version).transpose()?;
        Ok(Self { api_version, blocks })
    }

    /// The entries of the object `section`, such as "features", in all blocks. `None` if no block has it.
    pub fn section(&self, section: &str) -> Result<Option<Vec<(&str, &Value)>>, String> {
        let mut entries: Option<Vec<_>> = None;
        for value in self.blocks.iter().filter_map(|block| block.get(section)) {
            entries
                .get_or_insert_default()
                .extend(object(section, value)?.iter().map(|(name, value)| (name.as_str(), value)));
        }
        Ok(entries)
    }
}

/// `value`, which the file calls `name`, as an object.
pub(super) fn object<'a>(name: &str, value: &'a Value) -> Result<&'a Object, String> {
    value.as_object().ok_or_else(|| bad_value(name, value, "an object"))
}

pub(super) fn bad_value(name: &str, value: &Value, expected: &str) -> String {
    format!("{name} is {:.80}, but expected {expected}", value.to_string())
}

/// Windows tools may write a byte order mark, and PowerShell's `>` writes UTF-16.
fn read_text(path: &Path) -> Result<String, String> {
    use std::io::Read;
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|error| format!("it cannot be read: {error}"))? as u64 > MAX_BYTES {
        return Err(format!("it is larger than {} MiB", MAX_BYTES >> 20));
    }
    Ok(match bytes.strip_prefix(b"\xff\xfe") {
        Some(utf16) => {
            String::from_utf16_lossy(&utf16.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect::<Vec<_>>())
        }
        None => String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').to_owned(),
    })
}

/// The capability blocks of a profile. Of a list of alternatives, the device has the first.
fn block_names(profile: &Value) -> Option<Vec<&str>> {
    profile["capabilities"].as_array()?.iter().map(|block| block.as_str().or(block[0].as_str())).collect()
}

fn parse_version(value: &Value) -> Result<u32, String> {
    let numbers: Option<Vec<u32>> =
        value.as_str().and_then(|text| text.split('.').map(|part| part.parse().ok()).collect());
    match numbers.as_deref() {
        Some(&[1, minor @ ..1024]) => Ok(vk::make_api_version(0, 1, minor, 0)),
        Some(&[1, minor @ ..1024, patch @ ..4096]) => Ok(vk::make_api_version(0, 1, minor, patch)),
        _ => Err(bad_value("api-version", value, "a version such as \"1.3.280\"")),
    }
}
