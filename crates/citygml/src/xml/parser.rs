//! Pulls tags and text, and builds one element at a time.

use std::{borrow::Cow, io::BufRead, vec::Drain};

use bigi_report::{Error, Result, excerpt, limits::NESTING};
use encoding_rs::WINDOWS_1252;
use quick_xml::{
    Reader,
    errors::IllFormedError,
    escape::{resolve_xml_entity, unescape},
    events::{BytesStart, Event},
    name::{PrefixDeclaration, QName, ResolveResult},
};

use super::{Element, Namespaces, Node, lines::LineCounter, scopes::Scopes};

const MAX_NAMESPACES: usize = 1000;

pub(crate) enum Token {
    Start(Element),
    End,
    Other(Node),
    Finished,
}

/// What had to be guessed to read the text.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Repairs {
    pub legacy_encoding: bool,
    pub control_characters: bool,
    pub instructions_dropped: bool,
}

pub(crate) struct Parser<R> {
    reader: Reader<LineCounter<R>>,
    scopes: Scopes,
    /// None for stored text, whose prefixes are already ours.
    pub namespaces: Option<Namespaces>,
    pub repairs: Repairs,
    buffer: Vec<u8>,
    /// The children of the open elements, so that each gets a list of the right size.
    nodes: Vec<Node>,
}

impl<R: BufRead> Parser<R> {
    pub fn new(input: R, namespaces: Option<Namespaces>) -> Self {
        let mut reader = Reader::from_reader(LineCounter::new(input));
        reader.config_mut().expand_empty_elements = true;
        reader.config_mut().check_comments = false;
        let (scopes, repairs, buffer, nodes) = Default::default();
        Self { reader, scopes, namespaces, repairs, buffer, nodes }
    }

    pub fn line(&mut self) -> u64 {
        self.reader.get_mut().line()
    }

    /// The prefixes in scope, as the file declares them.
    pub fn declarations(&self) -> Vec<(String, String)> {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let declarations = self.scopes.resolver.bindings().map(|(prefix, uri)| match prefix {
            PrefixDeclaration::Default => (String::new(), text(uri.0)),
            PrefixDeclaration::Named(name) => (text(name), text(uri.0)),
        });
        declarations.collect()
    }

    pub fn token(&mut self) -> Result<Token> {
        let mut buffer = std::mem::take(&mut self.buffer);
        let token = self.read_token(&mut buffer).map_err(|error| error.at_line(self.line()));
        self.buffer = buffer;
        token
    }

    /// Reads the rest of an element whose start tag was the last token.
    pub fn complete(&mut self, mut element: Element, depth: usize) -> Result<Element> {
        // What is stored stays readable, whatever the setting is by now.
        let most = if self.namespaces.is_some() { NESTING.get() } else { NESTING.ceiling as usize };
        if depth > most {
            let cause = format!("elements are nested more than {most} deep");
            return Err(NESTING.exceeded(cause).at_line(self.line()));
        }
        let first = self.nodes.len();
        loop {
            match (self.token()?, self.nodes[first..].last_mut()) {
                (Token::Start(child), _) => {
                    let child = self.complete(child, depth + 1)?;
                    self.nodes.push(Node::Element(child));
                }
                (Token::Other(Node::Text(more)), Some(Node::Text(text))) => text.push_str(&more),
                (Token::Other(node), _) => self.nodes.push(node),
                (Token::End, _) => {
                    element.children = tidy(self.nodes.drain(first..));
                    return Ok(element);
                }
                (Token::Finished, _) => return Err(self.truncated(&element.name)),
            }
        }
    }

    pub fn truncated(&mut self, open_element: &str) -> Error {
        Error::malformed(format!("the file is truncated: <{open_element}> is never closed"))
            .hint("Copy or export the file again.")
            .at_line(self.line())
    }

    fn read_token(&mut self, buffer: &mut Vec<u8>) -> Result<Token> {
        loop {
            buffer.clear();
            let node = match self.reader.read_event_into(buffer).map_err(syntax_error)? {
                Event::Start(tag) => return Ok(Token::Start(self.start(&tag)?)),
                Event::End(_) => {
                    self.scopes.leave();
                    return Ok(Token::End);
                }
                Event::Eof => return Ok(Token::Finished),
                Event::Text(text) => Node::Text(self.repairs.decode(&text).into_owned()),
                Event::CData(text) => Node::Text(self.repairs.decode(&text).into_owned()),
                Event::Comment(text) => Node::Comment(self.repairs.decode(&text).into_owned()),
                Event::GeneralRef(name) => {
                    let name = String::from_utf8_lossy(&name);
                    let text = match resolve_xml_entity(&name) {
                        Some(text) => text.to_owned(),
                        None => self.repairs.unescape(&format!("&{name};"))?,
                    };
                    Node::Text(text)
                }
                Event::DocType(text) if memchr::memmem::find(&text, b"<!ENTITY").is_some() => {
                    return Err(Error::unsupported("the file declares XML entities").hint(
                        "Write their values out, for example with `xmllint --noent --dropdtd`.",
                    ));
                }
                Event::DocType(text) if text.iter().any(|byte| matches!(byte, b'"' | b'\'')) => {
                    return Err(Error::unsupported(
                        "the file depends on a DTD, which is never read",
                    )
                    .hint("Remove its DOCTYPE, for example with `xmllint --dropdtd`."));
                }
                Event::PI(instruction) if self.namespaces.is_none() => {
                    let key = String::from_utf8_lossy(instruction.content()).trim().parse();
                    Node::Feature(key.map_err(|_| Error::malformed("a stored feature is damaged"))?)
                }
                Event::PI(_) => {
                    self.repairs.instructions_dropped = true;
                    continue;
                }
                Event::Decl(_) | Event::DocType(_) | Event::Empty(_) => continue,
            };
            return Ok(Token::Other(node));
        }
    }

    fn start(&mut self, tag: &BytesStart) -> Result<Element> {
        if self.namespaces.is_some() {
            self.scopes.enter(tag).map_err(|error| syntax_error(error.into()))?;
        }
        let mut element = Element { name: self.name(tag.name(), true)?, ..Element::default() };
        element.line = self.namespaces.is_some().then(|| self.line());
        if tag.attributes_raw().is_empty() {
            return Ok(element);
        }
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|error| syntax_error(error.into()))?;
            if attribute.key.as_namespace_binding().is_some() && self.namespaces.is_some() {
                continue;
            }
            let name = self.name(attribute.key, false)?;
            let mut value = self.repairs.decode(&attribute.value).into_owned();
            if memchr::memchr3(b'\t', b'\n', b'&', value.as_bytes()).is_some() {
                value = self.repairs.unescape(&value.replace(['\t', '\n'], " "))?;
            }
            if name == "xsi:type" {
                value = self.name(QName(value.trim().as_bytes()), true)?;
            }
            element.attributes.push((name, value));
        }
        Ok(element)
    }

    fn name(&mut self, name: QName, use_default: bool) -> Result<String> {
        if let Some(ours) = self.scopes.recall(name.0, use_default) {
            return Ok(ours);
        }
        let whole = self.repairs.decode(name.0);
        let Some(namespaces) = &mut self.namespaces else { return Ok(whole.into_owned()) };
        let is_name = |c: char| !c.is_ascii() || c.is_ascii_alphanumeric() || "_-.:".contains(c);
        if whole.is_empty() || !whole.chars().all(is_name) {
            return Err(Error::malformed(format!("\"{}\" is not an XML name", excerpt(name.0)))
                .hint(FIX_HINT));
        }
        if namespaces.len() > MAX_NAMESPACES {
            return Err(Error::limit(format!(
                "the file uses more than {MAX_NAMESPACES} namespaces"
            )));
        }
        let (theirs, local) = whole.split_once(':').unwrap_or(("", &whole));
        let ours = match self.scopes.resolver.resolve(name, use_default).0 {
            ResolveResult::Bound(uri) => {
                Ok([namespaces.prefix(uri.0, theirs), ":", local].concat())
            }
            ResolveResult::Unbound => Ok(local.to_owned()),
            ResolveResult::Unknown(_) => Err(Error::malformed(format!(
                "the prefix of \"{}\" is not declared",
                excerpt(name.0)
            ))
            .hint(format!("Add xmlns:{}=\"...\" to the root element.", excerpt(theirs)))),
        }?;
        self.scopes.remember(name.0, use_default, &ours);
        Ok(ours)
    }
}

/// Drops the indentation between elements, and the comments that split a value.
fn tidy(nodes: Drain<Node>) -> Vec<Node> {
    let is_structure = |node: &Node| matches!(node, Node::Element(_) | Node::Feature(_));
    let is_blank = |node: &Node| matches!(node, Node::Text(text) if text.trim_ascii().is_empty());
    let all = nodes.as_slice();
    if all.len() <= 1 {
        return nodes.collect();
    }
    let texts = all.iter().filter(|node| matches!(node, Node::Text(_))).count();
    if all.iter().filter(|node| is_blank(node)).count() == texts {
        let mut kept = Vec::with_capacity(all.len() - texts);
        kept.extend(nodes.filter(|node| !matches!(node, Node::Text(_))));
        kept
    } else if all.iter().any(is_structure) {
        nodes.collect()
    } else {
        let texts =
            all.iter().map(|node| if let Node::Text(text) = node { text.as_str() } else { "" });
        vec![Node::Text(texts.collect())]
    }
}

impl Repairs {
    /// Decodes text, with its line ends as XML defines them.
    fn decode<'t>(&mut self, bytes: &'t [u8]) -> Cow<'t, str> {
        let text = str::from_utf8(bytes).map(Cow::from).unwrap_or_else(|_| {
            self.legacy_encoding = true;
            WINDOWS_1252.decode_without_bom_handling(bytes).0
        });
        if !bytes
            .iter()
            .fold(false, |found, &byte| found | (byte < b' ' && byte != b'\n' && byte != b'\t'))
        {
            return text;
        }
        self.legal(&text.replace("\r\n", "\n").replace('\r', "\n")).into()
    }

    fn legal(&mut self, text: &str) -> String {
        self.control_characters |= text.contains(super::writer::is_illegal);
        text.replace(super::writer::is_illegal, "\u{fffd}")
    }

    fn unescape(&mut self, raw: &str) -> Result<String> {
        let text = unescape(raw).map_err(|_| {
            Error::malformed(format!("\"{}\" holds an entity that XML does not know", excerpt(raw)))
                .hint("Write & as &amp; and other characters as themselves.")
        })?;
        Ok(self.legal(&text))
    }
}

const FIX_HINT: &str = "Correct the line, or export the model again.";

fn syntax_error(error: quick_xml::Error) -> Error {
    match error {
        quick_xml::Error::Io(error) => Error::from(&*error),
        quick_xml::Error::Syntax(cause) => {
            Error::malformed(format!("the file is truncated or damaged: {cause}"))
                .hint("Copy or export the file again.")
        }
        quick_xml::Error::IllFormed(IllFormedError::MismatchedEndTag { expected, found }) => {
            Error::malformed(format!(
                "expected </{}> but found </{}>",
                excerpt(expected),
                excerpt(found)
            ))
            .hint(FIX_HINT)
        }
        _ => Error::malformed(format!(
            "the XML is not well formed: {}",
            error.to_string().replace(char::is_control, " ")
        ))
        .hint(FIX_HINT),
    }
}
