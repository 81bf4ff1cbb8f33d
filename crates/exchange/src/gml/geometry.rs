//! Shapes as GML.

use std::fmt::Write;

use bigi_citygml::Version;
use bigi_geometry::{Point, triangulate};

use super::{Writer, escaped};
use crate::feature::{Face, Form, Shape};

/// What the faces of a shape have to do with XLinks.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Linking {
    /// They belong to a boundary surface, and a feature around it may link to them.
    Shared,
    /// They belong to a boundary surface that nothing links to.
    Alone,
    /// Each is a link if a boundary surface shares it.
    Borrowed,
}

/// How the faces of one shape are written.
#[derive(Clone, Copy)]
struct Manner {
    level: u8,
    linking: Linking,
    /// Their material is on the geometry around them.
    is_painted: bool,
}

impl Writer {
    /// Shapes link to each other only within this level.
    pub(super) fn level(&self, shape: &Shape) -> u8 {
        if self.is_stored { shape.lod.level } else { shape.lod.level.min(3) }
    }

    pub(super) fn shape(&mut self, property: &str, shape: &Shape, linking: Linking) -> String {
        let mut out = format!("\n<{property}");
        if self.is_stored && shape.lod.refinement.is_some() {
            _ = write!(out, " lod=\"{}\"", shape.lod);
        }
        out.push('>');
        let role = property.rsplit([':', '0', '1', '2', '3', '4']).next().unwrap_or_default();
        let manner = Manner { level: self.level(shape), linking, is_painted: false };
        let is_free = self.is_stored || role.eq_ignore_ascii_case("geometry");
        match (role, shape.form) {
            (_, Form::Curves | Form::Points) => self.lines(role, shape, &mut out),
            ("tin", _) => self.tin(&shape.faces, &mut out),
            ("extent", _) => self.polygon(&shape.faces[0], manner, &mut out),
            ("MultiSolid", _) => self.solids("MultiSolid", shape, manner, &mut out),
            (_, form @ (Form::MultiSolid | Form::CompositeSolid)) if is_free => {
                self.solids(form.name(), shape, manner, &mut out)
            }
            ("Solid", Form::MultiSolid | Form::CompositeSolid) => {
                self.solids("CompositeSolid", shape, manner, &mut out)
            }
            (_, form) if role == "Solid" || is_free && form == Form::Solid => {
                shape.solids().take(1).for_each(|shells| self.solid(shells, manner, &mut out));
            }
            ("Surface", _) => self.surfaces("CompositeSurface", &shape.faces, manner, &mut out),
            (_, Form::CompositeSurface) if is_free => {
                self.surfaces("CompositeSurface", &shape.faces, manner, &mut out)
            }
            _ => self.surfaces("MultiSurface", &shape.faces, manner, &mut out),
        }
        out + "</" + property + ">"
    }

    pub(super) fn positions<'a>(&self, points: impl IntoIterator<Item = &'a Point>) -> String {
        let mut text = String::new();
        for (axis, &number) in points.into_iter().flat_map(|point| point.iter().enumerate()) {
            // Hides the noise of a transform: 14 digits keep 0.1 µm of a northing, and 1 µm of a latitude.
            let decimals = if self.is_stored {
                13 - number.abs().max(1.0).log10() as i32
            } else if axis == 2 {
                6
            } else {
                self.decimals
            };
            write_rounded(number, decimals, &mut text);
            text.push(' ');
        }
        text.pop();
        text
    }

    fn lines(&self, role: &str, shape: &Shape, out: &mut String) {
        let (whole, member) = match shape.form {
            Form::Points if role == "Point" && !self.is_stored => (None, None),
            Form::Points => (Some("MultiPoint"), Some("pointMember")),
            _ if role == "Network" => (Some("GeometricComplex"), Some("element")),
            _ => (Some("MultiCurve"), Some("curveMember")),
        };
        let (element, list) =
            if shape.form == Form::Points { ("Point", "pos") } else { ("LineString", "posList") };
        let wrap = |name: Option<&str>, text: String| {
            name.map(|name| format!("<gml:{name}>{text}</gml:{name}>")).unwrap_or(text)
        };
        let line = |line: &Vec<Point>| {
            wrap(
                member,
                wrap(
                    Some(element),
                    format!("<gml:{list} srsDimension=\"3\">{}</gml:{list}>", self.positions(line)),
                ),
            )
        };
        out.push_str(&wrap(whole, shape.lines.iter().map(line).collect::<Vec<_>>().join("\n")));
    }

    fn solids(&mut self, element: &str, shape: &Shape, manner: Manner, out: &mut String) {
        _ = write!(out, "<gml:{element}>");
        for shells in shape.solids() {
            out.push_str("<gml:solidMember>");
            self.solid(shells, manner, out);
            out.push_str("</gml:solidMember>");
        }
        _ = write!(out, "</gml:{element}>");
    }

    fn solid<'a>(
        &mut self,
        shells: impl Iterator<Item = &'a [Face]>,
        manner: Manner,
        out: &mut String,
    ) {
        out.push_str("<gml:Solid>");
        for (index, faces) in shells.enumerate() {
            let side = if index == 0 { "exterior" } else { "interior" };
            _ = write!(out, "<gml:{side}>");
            self.surfaces(
                if self.version == Version::Two { "CompositeSurface" } else { "Shell" },
                faces,
                manner,
                out,
            );
            _ = write!(out, "</gml:{side}>");
        }
        out.push_str("</gml:Solid>");
    }

    /// The start tag of an aggregate. Tells whether that carries the materials of all its faces.
    fn start(&mut self, element: &str, faces: &[Face], may_paint: bool, out: &mut String) -> bool {
        let first = faces.first().map_or(&[][..], |face| &face.looks);
        let is_even = may_paint
            && !first.is_empty()
            && first.iter().all(|look| !look.paint.is_texture)
            && faces.iter().all(|face| face.looks == first);
        _ = write!(out, "<gml:{element}");
        if is_even {
            let id = self.geometry_id(None, "shape");
            _ = write!(out, " gml:id=\"{id}\"");
            self.targets.add(&id, first);
        }
        out.push('>');
        is_even
    }

    fn surfaces(&mut self, element: &str, faces: &[Face], manner: Manner, out: &mut String) {
        // A solid that links to a polygon sees only the material on the polygon itself.
        let may_paint = manner.linking != Linking::Shared;
        let manner = Manner { is_painted: self.start(element, faces, may_paint, out), ..manner };
        for face in faces {
            let may_link = manner.linking == Linking::Borrowed && !self.faces.is_empty();
            match may_link
                .then(|| self.faces.get(&(manner.level, face.polygon.fingerprint())))
                .flatten()
            {
                Some(id) => _ = write!(out, "\n<gml:surfaceMember xlink:href=\"#{id}\"/>"),
                None => {
                    out.push_str("\n<gml:surfaceMember>");
                    self.polygon(face, manner, out);
                    out.push_str("</gml:surfaceMember>");
                }
            }
        }
        _ = write!(out, "</gml:{element}>");
    }

    fn polygon(&mut self, face: &Face, manner: Manner, out: &mut String) {
        let looks = if manner.is_painted { &[][..] } else { &face.looks };
        let is_shared = manner.linking == Linking::Shared;
        let needs_id = is_shared || !looks.is_empty() || face.id.is_some();
        let id = needs_id.then(|| escaped(&self.geometry_id(face.id.as_deref(), "face")));
        out.push_str("<gml:Polygon");
        if let Some(id) = &id {
            _ = write!(out, " gml:id=\"{id}\"");
            self.targets.add(id, looks);
            self.faces.extend(
                is_shared.then(|| ((manner.level, face.polygon.fingerprint()), id.clone())),
            );
        }
        out.push('>');
        for (index, ring) in face.polygon.rings.iter().enumerate() {
            let is_textured = looks.iter().any(|look| look.paint.is_texture);
            let ring_id = id
                .as_ref()
                .filter(|_| is_textured)
                .map(|id| format!(" gml:id=\"{}\"", super::appearance::ring_id(id, index)));
            self.ring(
                if index == 0 { "exterior" } else { "interior" },
                &ring_id.unwrap_or_default(),
                ring,
                out,
            );
        }
        out.push_str("</gml:Polygon>");
    }

    fn ring(&self, side: &str, attributes: &str, ring: &[Point], out: &mut String) {
        let positions = self.positions(ring.iter().chain(ring.first()));
        _ = write!(
            out,
            "<gml:{side}><gml:LinearRing{attributes}><gml:posList srsDimension=\"3\">{positions}</gml:posList></gml:LinearRing></gml:{side}>"
        );
    }

    fn tin(&mut self, faces: &[Face], out: &mut String) {
        self.start("TriangulatedSurface", faces, true, out);
        let patches = if self.version == Version::Two { "trianglePatches" } else { "patches" };
        _ = write!(out, "<gml:{patches}>");
        for polygon in faces.iter().map(|face| &face.polygon) {
            let whole = <[Point; 3]>::try_from(&polygon.rings[0][..])
                .ok()
                .filter(|_| polygon.rings.len() == 1);
            for triangle in whole.map_or_else(|| triangulate(polygon), |triangle| vec![triangle]) {
                out.push_str("\n<gml:Triangle>");
                self.ring("exterior", "", &triangle, out);
                out.push_str("</gml:Triangle>");
            }
        }
        _ = write!(out, "</gml:{patches}></gml:TriangulatedSurface>");
    }
}

/// Without trailing zeros. Whole numbers are written several times as fast as others.
fn write_rounded(number: f64, decimals: i32, out: &mut String) {
    let steps = (number * 10f64.powi(decimals)).round();
    let Some(decimals) = usize::try_from(decimals).ok().filter(|_| steps.abs() < 1e15) else {
        return out.push_str(&number.to_string());
    };
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(steps.abs() as u64);
    let (whole, fraction) = digits.split_at(digits.len().saturating_sub(decimals));
    out.extend([if steps < 0.0 { "-" } else { "" }, if whole.is_empty() { "0" } else { whole }]);
    if let Some(last) = fraction.bytes().rposition(|digit| digit != b'0') {
        out.push('.');
        out.extend(std::iter::repeat_n('0', decimals - fraction.len()));
        out.push_str(&fraction[..=last]);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn rounded_numbers_read_as_the_standard_library_writes_them() {
        for number in [0.0, -0.0000004, 0.05, -0.000123, 7.0, 120.0, -390594.9383719224, 5819284.1]
        {
            for decimals in [0, 6, 8] {
                let (mut text, scale) = (String::new(), 10f64.powi(decimals));
                super::write_rounded(number, decimals, &mut text);
                assert_eq!(text, ((number * scale).round() / scale + 0.0).to_string());
            }
        }
    }
}
