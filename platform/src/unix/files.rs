//! Positioned writes, the user's cache, and folders that other users cannot change.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::{env, io};

use super::kernel::CACHE_IN_HOME;

/// Separates the paths in a variable such as `PATH`.
pub const PATH_LIST_SEPARATOR: char = ':';
/// The variable that names the first of [`cache_folders`].
pub const CACHE_VARIABLE: &str = "XDG_CACHE_HOME";

const OWNER_ONLY: u32 = 0o700;

/// Writes at an offset. No other thread may use the file meanwhile, and its position is unspecified afterward.
pub fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    file.write_all_at(bytes, offset)
}

/// Where `program` may keep files that it can make again, the best place first.
pub fn cache_folders(program: &str) -> Vec<PathBuf> {
    let in_home = env::var_os("HOME").map(|home| Path::new(&home).join(CACHE_IN_HOME));
    let caches = [env::var_os(CACHE_VARIABLE).map(PathBuf::from), in_home];
    let temporary = env::temp_dir().join(format!("{program}-{}", effective_user()));
    caches.into_iter().flatten().map(|cache| cache.join(program)).chain([temporary]).collect()
}

/// Creates a folder for this user alone, or checks that an existing one is theirs.
pub fn create_private_folder(path: &Path) -> io::Result<()> {
    fs::DirBuilder::new().recursive(true).mode(OWNER_ONLY).create(path)?;
    let is_ours = fs::symlink_metadata(path)?.uid() == effective_user();
    if is_ours { Ok(()) } else { Err(io::Error::other("it belongs to another user")) }
}

/// The permissions that keep other users out of a temporary folder, if it needs any.
pub fn owner_only() -> Option<Permissions> {
    Some(Permissions::from_mode(OWNER_ONLY))
}

fn effective_user() -> u32 {
    // SAFETY: `geteuid` has no preconditions.
    unsafe { libc::geteuid() }
}
