//! Parses the C declaration of a structure's member or a function's parameter.

use crate::registry::{Node, child_text, children};

pub struct Declaration<'a> {
    pub node: Node<'a>,
    pub name: &'a str,
    pub base_type: &'a str,
    /// For each `*`, from the innermost, whether what it points to is constant.
    pub pointers: Vec<bool>,
    /// Array lengths, from the outermost: numbers or API constants.
    pub dimensions: Vec<String>,
    /// The width of a bit field.
    pub bits: Option<u32>,
}

impl<'a> Declaration<'a> {
    pub fn new(node: Node<'a>) -> Self {
        let parts = node.children().filter(|child| !child.has_tag_name("comment"));
        let code: String = parts.filter_map(|child| child.text()).collect();
        let before_stars = code.split('*').take(code.matches('*').count());
        let lengths = code.split('[').skip(1).filter_map(|rest| Some(rest.split_once(']')?.0.to_owned()));
        Self {
            node,
            name: child_text(node, "name").unwrap_or_default(),
            base_type: child_text(node, "type").unwrap_or_default(),
            pointers: before_stars.map(|part| part.contains("const")).collect(),
            dimensions: lengths.collect(),
            bits: code.split_once(':').and_then(|(_, width)| width.trim().parse().ok()),
        }
    }

    pub fn is_pointer(&self) -> bool {
        !self.pointers.is_empty()
    }
}

pub fn members(structure: Node<'_>) -> Vec<Declaration<'_>> {
    children(structure, "member").map(Declaration::new).collect()
}

/// The members of an extensible structure that follow `sType` and `pNext`.
pub fn payload(structure: Node<'_>) -> Vec<Declaration<'_>> {
    members(structure).split_off(2)
}

pub fn parameters(function: Node<'_>) -> Vec<Declaration<'_>> {
    children(function, "param").map(Declaration::new).collect()
}

/// The `VK_STRUCTURE_TYPE_*` of an extensible structure.
pub fn structure_type<'a>(structure: Node<'a>) -> Option<&'a str> {
    children(structure, "member").next()?.attribute("values")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pointers_and_arrays_are_found_and_comments_are_not() {
        let xml = "<s><member>const <type>char</type>** <name>a</name><comment>x: *[1]</comment></member>\
                   <member><type>float</type> <name>b</name>[3][<enum>N</enum>]</member></s>";
        let document = roxmltree::Document::parse(xml).unwrap();
        let [a, b] = &members(document.root_element())[..] else { panic!("there are two members") };
        assert_eq!((a.base_type, &a.pointers[..], a.dimensions.len(), a.bits), ("char", &[true, false][..], 0, None));
        assert_eq!(b.dimensions, ["3", "N"]);
    }
}
