//! Positioned writes, and the user's cache. The cache and the temporary folder are in the user's profile, whose access
//! control list keeps other users out.

use std::fs::{self, File, Permissions};
use std::io::{Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::{env, io};

pub const PATH_LIST_SEPARATOR: char = ';';
pub const CACHE_VARIABLE: &str = "LOCALAPPDATA";

pub fn write_at(mut file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    file.seek(SeekFrom::Start(offset))?;
    file.write_all(bytes)
}

pub fn cache_folders(program: &str) -> Vec<PathBuf> {
    let caches = env::var_os(CACHE_VARIABLE).map(PathBuf::from).into_iter().chain([env::temp_dir()]);
    caches.map(|cache| cache.join(program)).collect()
}

pub fn create_private_folder(path: &Path) -> io::Result<()> {
    fs::create_dir_all(path)
}

pub fn owner_only() -> Option<Permissions> {
    None
}
