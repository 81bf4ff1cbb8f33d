//! A layer as QGIS 3 writes it into a project.

use anyhow::Result;

use crate::{database::Client, markup::escape};

/// QGIS ignores an id of ten characters or fewer.
const ID: &str = "bigi_s_layer_";

#[derive(Clone, Copy)]
pub struct Style {
    /// Red, green, blue and opacity.
    pub colour: &'static str,
    /// `Polygon`, `LineString` or `Point`.
    pub shape: &'static str,
    pub is_3d: bool,
    pub has_labels: bool,
}

pub struct Layer {
    pub title: String,
    pub group: &'static str,
    pub view: &'static str,
    pub filter: String,
    pub srid: i32,
    pub crs: String,
    pub style: Style,
    pub is_shown: bool,
}

/// Empty for a model that is not on the map.
pub fn crs(client: &mut Client, srid: i32) -> Result<String> {
    let query = "SELECT concat(auth_name, ':', auth_srid), concat(srtext) FROM spatial_ref_sys WHERE srid = $1";
    let Some(row) = client.query_opt(query, &[&srid])? else { return Ok(String::new()) };
    let [name, wkt] = [0, 1].map(|column| escape(row.get(column)));
    // QGIS reads the authid only beside an srsid of its own list, and then ignores that.
    Ok(format!(
        "<spatialrefsys><wkt>{wkt}</wkt><srsid>1</srsid><authid>{name}</authid></spatialrefsys>"
    ))
}

impl Layer {
    pub fn tree_node(&self, number: usize) -> String {
        let checked = if self.is_shown { "Checked" } else { "Unchecked" };
        format!(
            r#"<layer-tree-layer id="{ID}{number}" name="{}" providerKey="postgres" checked="Qt::{checked}" expanded="0"/>"#,
            escape(&self.title)
        )
    }

    /// `address` is the connection, in libpq's words.
    pub fn definition(&self, number: usize, address: &str) -> String {
        let (Self { filter, srid, .. }, shape) = (self, self.style.shape);
        let table = self.view.replace('.', "\".\"");
        let source = format!(
            "{address} key='id' srid={srid} type=Multi{shape}Z checkPrimaryKeyUnicity='0' table=\"{table}\" (geom) sql={filter}"
        );
        let timing = if self.view == "bigi_s.timeline" {
            r#"<temporal enabled="1" mode="2" startField="start_time" endField="end_time"/>"#
        } else {
            ""
        };
        format!(
            r#"<maplayer type="vector" geometry="{}" wkbType="Multi{shape}Z" refreshOnNotifyEnabled="1" labelsEnabled="{}">
<id>{ID}{number}</id><layername>{}</layername><datasource>{}</datasource><provider encoding="">postgres</provider>
<srs>{}</srs>{timing}
{}
</maplayer>
"#,
            shape.trim_end_matches("String"),
            u8::from(self.style.has_labels),
            escape(&self.title),
            escape(&source),
            self.crs,
            self.style.renderers(number)
        )
    }
}

impl Style {
    fn renderers(self, number: usize) -> String {
        let colour = self.colour;
        let (kind, class, colour_key) = match self.shape {
            "Point" => ("marker", "SimpleMarker", "color"),
            "LineString" => ("line", "SimpleLine", "line_color"),
            _ => ("fill", "SimpleFill", "color"),
        };
        let outline = if kind == "line" {
            ""
        } else {
            r#"<Option type="QString" name="outline_color" value="70,70,70,255"/><Option type="QString" name="outline_width" value="0.15"/>"#
        };
        let mut text = format!(
            r#"<renderer-v2 type="singleSymbol"><symbols><symbol type="{kind}" name="0" alpha="1"><layer class="{class}" enabled="1">
<Option type="Map"><Option type="QString" name="{colour_key}" value="{colour}"/>{outline}</Option></layer></symbol></symbols></renderer-v2>"#
        );
        if self.is_3d {
            text += &format!(
                r#"<renderer-3d type="vector" layer="{ID}{number}"><symbol type="polygon" material_type="phong">
<data alt-clamping="absolute" alt-binding="vertex" culling-mode="no-culling" height="0" extrusion-height="0" rendered-facade="3"/>
<material diffuse="{colour}" ambient="60,60,60,255" specular="0,0,0,255" shininess="0"/><edges enabled="1" width="1" color="70,70,70,255"/></symbol></renderer-3d>"#
            );
        }
        if self.has_labels {
            // Rooms go before their building's footprint.
            let priority = if self.is_3d { 10 } else { 0 };
            // A solid is no valid polygon in plan, and would get no label.
            text += &format!(
                r#"<labeling type="simple"><settings><text-style fieldName="name" fontSize="8" textColor="30,30,30,255"><text-buffer bufferDraw="1" bufferSize="0.6" bufferColor="255,255,255,255"/></text-style>
<placement priority="{priority}" placement="1" quadOffset="4" geometryGeneratorEnabled="1" geometryGeneratorType="PointGeometry" geometryGenerator="point_on_surface(buffer($geometry, 0.01, 1))"/><rendering obstacle="0" drawLabels="1" scaleVisibility="1" scaleMin="1" scaleMax="1500"/></settings></labeling>"#
            );
        }
        text
    }
}
