//! Features as CityGML 2.0 or 3.0.

mod appearance;
mod arrangement;
mod attributes;
mod geometry;
mod properties;

use std::fmt::Write;

use bigi_citygml::{Definition, Version, xml};
use bigi_convert::city::typed::NATIVE;
use bigi_geometry::Bounds;
use rustc_hash::FxHashMap;

use crate::{Feature, Losses, feature::Native, ids::Ids};
use appearance::Targets;
use arrangement::{Arranger, Placed};
use geometry::Linking;

pub struct Writer {
    version: Version,
    /// For the stored form of CityJSON, which must lose nothing and need not be valid.
    is_stored: bool,
    /// Of an easting or a northing.
    decimals: i32,
    ids: Ids,
    /// For the stored form: what the ids of the geometry in the member at hand start with, and their count.
    own_ids: (String, usize),
    /// The id that each feature of the family at hand is written under.
    renamed: FxHashMap<String, String>,
    /// The ids of the member's faces that others can link to, by LoD and points.
    faces: FxHashMap<(u8, Vec<u64>), String>,
    targets: Targets,
}

/// The properties of a feature: a name, and the whole element.
type Properties = Vec<(String, String)>;

impl Writer {
    pub(crate) fn new(version: Version, is_geographic: bool) -> Self {
        let (ids, own_ids, renamed, faces, targets) = Default::default();
        Self {
            version,
            is_stored: false,
            decimals: if is_geographic { 12 } else { 6 },
            ids,
            own_ids,
            renamed,
            faces,
            targets,
        }
    }

    pub fn for_storage() -> Self {
        Self { is_stored: true, ..Self::new(Version::Three, true) }
    }

    pub(crate) fn opening(&self, srs_name: Option<&str>, extent: Option<Bounds>) -> String {
        let mut text = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<core:CityModel");
        for (name, uri) in xml::standard_declarations(self.version) {
            _ = write!(text, " {name}=\"{uri}\"");
        }
        text.push('>');
        extent.inspect(|extent| text.extend(["\n", &self.envelope(srs_name, *extent)]));
        text
    }

    pub(crate) fn envelope(&self, srs_name: Option<&str>, Bounds { min, max }: Bounds) -> String {
        let name =
            srs_name.map(|name| format!(" srsName=\"{}\"", escaped(name))).unwrap_or_default();
        let [lower, upper] = [min, max].map(|corner| self.positions([&corner]));
        format!(
            "<gml:boundedBy><gml:Envelope{name} srsDimension=\"3\"><gml:lowerCorner>{lower}</gml:lowerCorner>\
             <gml:upperCorner>{upper}</gml:upperCorner></gml:Envelope></gml:boundedBy>"
        )
    }

    /// A cityObjectMember for each feature that stands alone in this version.
    pub fn members(&mut self, family: Vec<Feature>, losses: &mut Losses) -> Vec<String> {
        let mut arranger = Arranger { version: self.version, is_stored: self.is_stored, losses };
        let mut roots = Vec::new();
        self.renamed.clear();
        for mut feature in family {
            feature.visit_mut(&mut |each| self.name(each, arranger.losses));
            roots.extend(arranger.arrange(feature));
        }
        let mut member = |root: Placed| {
            self.faces.clear();
            self.own_ids = (format!("g{:x}", bigi_ifc::digest(&root.feature.id) >> 24), 0);
            let mut text = String::new();
            self.feature(root, None, &mut text, losses);
            tag("core:cityObjectMember", &text)
        };
        roots.into_iter().map(&mut member).collect()
    }

    /// In the stored form it depends on its member alone, so that two tiles give a feature the same text.
    fn geometry_id(&mut self, wanted: Option<&str>, stem: &str) -> String {
        if !self.is_stored {
            return self.ids.claim(wanted.map(legal_id).as_deref(), stem);
        }
        self.own_ids.1 += 1;
        [&self.own_ids.0, "_", itoa::Buffer::new().format(self.own_ids.1)].concat()
    }

    fn name(&mut self, feature: &mut Feature, losses: &mut Losses) {
        let Some(old) = feature.id.take() else { return };
        let new = if self.is_stored {
            self.ids.claim(Some(&old), "feature")
        } else {
            self.ids.claim(Some(&legal_id(&old)), "feature")
        };
        if new != old {
            losses.add("an id that is repeated, or is no XML name, is changed; the attribute source_id has the old one");
            feature
                .attributes
                .push(crate::feature::Attribute::new("source_id", old.as_str().into()));
        }
        self.renamed.entry(old).or_insert_with(|| new.clone());
        self.renamed.insert(new.clone(), new.clone());
        feature.id = Some(new);
    }

    /// `above` has the levels at which the features around this one may link to it. A root has none.
    fn feature(
        &mut self,
        placed: Placed,
        above: Option<&[u8]>,
        out: &mut String,
        losses: &mut Losses,
    ) {
        let Placed { mut feature, definition, children } = placed;
        let mut properties = Properties::new();
        let shapes =
            properties::fit(&mut feature, definition, !children.is_empty(), self.is_stored, losses);
        let mut levels = above.unwrap_or_default().to_vec();
        if !feature.is_surface() {
            let with_faces = shapes.iter().filter(|(_, shape)| !shape.faces.is_empty());
            levels.extend(with_faces.map(|(_, shape)| self.level(shape)));
        }
        // The surfaces come first, so that the solids can link to their polygons.
        for child in children {
            let holder = definition
                .holder_of(child.definition)
                .map_or("core:part", |property| &property.name);
            let mut text = String::new();
            self.feature(child, Some(&levels), &mut text, losses);
            properties.push((holder.to_owned(), format!("\n<{holder}>{text}</{holder}>")));
        }
        if let Some(lod) = definition.property("lod") {
            let level = feature.fields.remove("lod").unwrap_or(1.into());
            properties.push((lod.name.clone(), tag(&lod.name, &level.to_string())));
        }
        for (name, shape) in shapes {
            // A shared face needs a material target of its own, and GDAL's time to open a file
            // grows with the square of the targets in a member.
            let linking = if !feature.is_surface() {
                Linking::Borrowed
            } else if self.is_stored || levels.contains(&self.level(&shape)) {
                Linking::Shared
            } else {
                Linking::Alone
            };
            let text = self.shape(&name, &shape, linking);
            properties.push((name, text));
        }
        self.links(&feature, definition, &mut properties, losses);
        self.attributes(&mut feature, definition, &mut properties, losses);
        if above.is_none() {
            properties.extend(self.appearances());
        }
        properties.sort_by_cached_key(|(name, _)| definition.rank(name).unwrap_or(usize::MAX));

        _ = write!(out, "<{}", definition.name);
        feature.id.inspect(|id| _ = write!(out, " gml:id=\"{}\"", escaped(id)));
        if self.is_stored && feature.native != Native::default() {
            _ = write!(
                out,
                " {NATIVE}=\"{}\"",
                escaped(&serde_json::to_string(&feature.native).unwrap_or_default())
            );
        }
        out.push('>');
        properties.into_iter().for_each(|(_, text)| out.push_str(&text));
        _ = write!(out, "</{}>", definition.name);
    }

    fn links(
        &self,
        feature: &Feature,
        definition: &Definition,
        properties: &mut Properties,
        losses: &mut Losses,
    ) {
        for id in &feature.links {
            let link = format!("xlink:href=\"#{}\"", escaped(self.renamed.get(id).unwrap_or(id)));
            let text = match (definition.property("groupMember"), self.version) {
                (None, _) if !self.is_stored => {
                    losses.add(format!(
                        "the link of a {} to a feature that it shares with another is left out",
                        feature.kind
                    ));
                    continue;
                }
                (_, Version::Two) => format!("\n<grp:groupMember {link}/>"),
                (_, Version::Three) => format!(
                    "\n<grp:groupMember><grp:Role><grp:groupMember {link}/></grp:Role></grp:groupMember>"
                ),
            };
            properties.push(("grp:groupMember".to_owned(), text));
        }
    }
}

fn tag(name: &str, content: &str) -> String {
    ["<", name, ">", content, "</", name, ">"].concat()
}

/// Fit for both text and attribute values.
fn escaped(text: &str) -> String {
    let (mut out, is_illegal) =
        (String::new(), |c| xml::is_illegal(c) || matches!(c, '\u{fffe}' | '\u{ffff}'));
    if text.contains(is_illegal) {
        return escaped(&text.replace(is_illegal, "\u{fffd}"));
    }
    xml::escape(text, true, &mut out);
    out
}

fn legal_id(id: &str) -> String {
    let start =
        if id.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') { "" } else { "_" };
    start.to_owned()
        + &id.replace(
            |c: char| {
                !(c.is_ascii_alphanumeric()
                    || c.is_alphabetic() && c > '\u{bf}'
                    || "_-.".contains(c))
            },
            "_",
        )
}

/// As an xs:anyURI can hold it.
fn uri(text: &str) -> String {
    let is_encoded = |rest: &str| {
        rest.as_bytes().get(..2).is_some_and(|pair| pair.iter().all(u8::is_ascii_hexdigit))
    };
    let has_scheme = text.split_once(':').is_some_and(|(scheme, _)| {
        scheme.starts_with(char::is_alphabetic)
            && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric())
    });
    let mut out = String::new();
    for (place, c) in text.char_indices() {
        match c {
            '%' if is_encoded(&text[place + 1..]) => out.push(c),
            '#' if !text[..place].contains('#') => out.push(c),
            ':' if has_scheme => out.push(c),
            '%' | '#' | '[' | ']' | ':' => _ = write!(out, "%{:02X}", c as u32),
            _ => out.push(c),
        }
    }
    escaped(&out)
}
