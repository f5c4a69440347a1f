//! Explains why a hardware driver finds no device, from the DRM render nodes through which Linux drivers reach a GPU.

use std::fs::{self, File};
use std::path::Path;

/// The likely cause that a hardware driver finds no device, and what to do about it, as a clause of a message.
pub fn why_no_gpu() -> String {
    describe_render_nodes(Path::new("/dev/dri"))
}

fn describe_render_nodes(folder: &Path) -> String {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let is_render_node = |entry: &fs::DirEntry| entry.file_name().as_encoded_bytes().starts_with(b"renderD");
    let mut nodes: Vec<_> = entries.filter(is_render_node).map(|entry| entry.path()).collect();
    nodes.sort();
    let failure = nodes.iter().find_map(|node| Some((node, File::options().read(true).write(true).open(node).err()?)));
    let folder = folder.display();
    match failure {
        Some((node, error)) => format!("{} cannot be opened: {error}; join the group that owns it", node.display()),
        None if nodes.is_empty() => {
            format!("{folder} has no render node: load the GPU's kernel driver or, in a container, pass {folder} in")
        }
        None => format!("the GPUs in {folder} need another driver, or a newer one"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_an_unusable_and_a_usable_node_are_distinguished() {
        let folder = std::env::temp_dir().join(format!("felsite-render-nodes-{}", std::process::id()));
        let missing = describe_render_nodes(&folder);
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join("renderD128"), "").unwrap();
        let usable = describe_render_nodes(&folder);
        // Not even root can open a folder for writing.
        fs::create_dir(folder.join("renderD129")).unwrap();
        let unusable = describe_render_nodes(&folder);
        fs::remove_dir_all(&folder).unwrap();
        assert!(missing.contains("no render node"), "{missing}");
        assert!(usable.contains("another driver"), "{usable}");
        assert!(unusable.contains("renderD129 cannot be opened"), "{unusable}");
    }
}
