//! Checks that the links in the manual's pages resolve. `scripts/check-book` checks those of the book.

use std::fs;
use std::path::Path;

fn repository_root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

#[test]
fn every_link_into_the_repository_resolves() {
    let files = [repository_root().into(), repository_root().join("docs")]
        .into_iter()
        .flat_map(|folder| fs::read_dir(folder).unwrap());
    let pages = files
        .map(|file| file.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"));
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
