//! A tree of XML elements, to be written out.

use std::io::{self, Write};

use quick_xml::{Writer, events::BytesText};

use crate::markup::printable;

#[derive(Clone)]
pub struct Tag {
    name: &'static str,
    attributes: Vec<(&'static str, String)>,
    children: Vec<Tag>,
    text: Option<String>,
}

pub fn tag(name: &'static str) -> Tag {
    Tag { name, attributes: Vec::new(), children: Vec::new(), text: None }
}

impl Tag {
    pub fn set(mut self, attribute: &'static str, value: impl ToString) -> Self {
        self.attributes.push((attribute, printable(&value.to_string())));
        self
    }

    pub fn text(self, text: impl ToString) -> Self {
        Self { text: Some(printable(&text.to_string())), ..self }
    }

    pub fn child(self, child: Self) -> Self {
        self.children([child])
    }

    pub fn children(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_to(&mut Writer::new_with_indent(out, b' ', 1))
    }

    fn write_to(&self, writer: &mut Writer<&mut dyn Write>) -> io::Result<()> {
        let attributes = self.attributes.iter().map(|(name, value)| (*name, value.as_str()));
        let element = writer.create_element(self.name).with_attributes(attributes);
        match &self.text {
            Some(text) => element.write_text_content(BytesText::new(text)),
            None if self.children.is_empty() => element.write_empty(),
            None => element.write_inner_content(|inner| {
                self.children.iter().try_for_each(|child| child.write_to(inner))
            }),
        }?;
        Ok(())
    }
}

/// QGIS stores settings as nested `Option` elements. This one is a map of others.
pub fn options(entries: impl IntoIterator<Item = Tag>) -> Tag {
    tag("Option").set("type", "Map").children(entries)
}

pub fn option(name: &str, value: impl ToString) -> Tag {
    tag("Option").set("type", "QString").set("name", name).set("value", value)
}
