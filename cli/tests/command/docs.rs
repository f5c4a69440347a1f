//! Checks the Markdown pages: their links resolve, and the commands in the guide run.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::*;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

#[test]
fn every_link_into_the_repository_resolves() {
    let files = [root().into(), root().join("docs")].into_iter().flat_map(|folder| fs::read_dir(folder).unwrap());
    let pages = files.map(|file| file.unwrap().path()).filter(|path| path.extension().is_some_and(|kind| kind == "md"));
    let mut links = Vec::new();
    for page in pages {
        let text = fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        links.extend(targets.filter(|target| !target.contains("://")).map(|target| page.with_file_name(target)));
    }
    assert!(!links.is_empty());
    links.retain(|target| !target.exists());
    assert!(links.is_empty(), "{links:#?}");
}

#[test]
fn every_chapter_of_the_guide_has_a_picture_and_a_command_that_works() {
    let folder = test_dir();
    std::os::unix::fs::symlink(root().join("benches"), folder.join("benches")).unwrap();
    let path = format!("{}:{}", Path::new(FELSITE).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let guide = fs::read_to_string(root().join("docs/life-of-a-draw.md")).unwrap();
    let chapters: Vec<_> = guide.split("\n## ").skip(1).collect();
    assert!(!chapters.is_empty());
    for chapter in chapters {
        assert!(chapter.contains("](images/"), "{chapter}");
        let command = chapter.split("\nTry `").nth(1).and_then(|rest| rest.split('`').next()).expect(chapter);
        // `cargo test` runs the examples itself.
        if let Some((package, example)) =
            command.strip_prefix("cargo run -p felsite-").and_then(|rest| rest.split_once(" --example "))
        {
            assert!(root().join(format!("{}/examples/{example}.rs", package.replace('-', "_"))).exists(), "{command}");
            continue;
        }
        let mut shell = Command::new("bash");
        shell.args(["-o", "pipefail", "-c", command]).current_dir(&folder).env("PATH", &path);
        outcome(shell.env("XDG_CACHE_HOME", folder.join("cache"))).exits_with(0, "");
    }
}
