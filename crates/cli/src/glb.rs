//! A model as binary glTF, for any 3D viewer: a node for each body, coloured by its class.

use anyhow::{Result, ensure};
use bigi_geometry::{Point, ewkb, triangulate};
use serde_json::{Value as Json, json};

use crate::database::Client;

/// By a word in the class. The last fits all.
const COLOURS: [(&str, [f64; 4]); 8] = [
    ("Window", [0.35, 0.6, 0.8, 0.45]),
    ("Plate", [0.35, 0.6, 0.8, 0.45]),
    ("Door", [0.3, 0.16, 0.07, 1.0]),
    ("Roof", [0.45, 0.12, 0.08, 1.0]),
    ("Wall", [0.8, 0.76, 0.68, 1.0]),
    ("Site", [0.25, 0.4, 0.18, 1.0]),
    ("Terrain", [0.25, 0.4, 0.18, 1.0]),
    ("", [0.55, 0.55, 0.55, 1.0]),
];
/// Those of a model, or of the models in a container.
const BODIES: &str = "WITH shown AS (
        SELECT id, $3::int AS srid FROM bigi_s.model WHERE id = $1
        UNION ALL SELECT model_id, coalesce($3::int, nullif(m.srid, 0)) FROM bigi_s.container_model JOIN bigi_s.model m ON m.id = container_id
        WHERE m.id = $1
    )
    SELECT o.source_id, o.class, o.name, ST_AsEWKB(coalesce(ST_Transform(shape.geom, shown.srid), shape.geom)) FROM shown, LATERAL (
        SELECT id, geom FROM ifc.geometry WHERE $2::int IS NULL AND model_id = shown.id AND ifc_class !~ 'Opening|Voiding|Space|SpatialZone'
        UNION ALL SELECT id, geom FROM bigi_s.context_area WHERE model_id = shown.id
        UNION ALL SELECT g.object_id, g.geom FROM citygml.geometry g WHERE model_id = shown.id AND lod = $2 AND role !~ 'RoofEdge'
            AND NOT EXISTS (SELECT FROM bigi_s.object child JOIN citygml.geometry part ON part.object_id = child.id
                            WHERE child.parent_id = g.object_id AND part.lod = $2 AND part.feature_type ~ '(Wall|Roof|Ground)Surface|Part$')
    ) shape JOIN bigi_s.object o ON o.id = shape.id ORDER BY o.id";
const FLOAT: u32 = 5126;

pub fn export(
    client: &mut Client,
    model: i32,
    lod: Option<i32>,
    srid: Option<i32>,
) -> Result<Vec<u8>> {
    let (mut buffer, mut origin) = (Vec::<u8>::new(), None);
    let (mut nodes, mut meshes, mut accessors) = (Vec::new(), Vec::new(), Vec::new());
    let mut rows = client.stream(BODIES, &[&model, &lod, &srid])?;
    while let Some(row) = rows.next_row()? {
        let (faces, srid) = ewkb::read_multi_polygon(row.get(3)).unwrap_or_default();
        let corners: Vec<Point> = faces.iter().flat_map(triangulate).flatten().collect();
        let Some(first) = corners.first() else { continue };
        // Single precision cannot hold map coordinates. Y is up in glTF.
        let (zero, _) = *origin.get_or_insert((first.map(f64::round), srid));
        let positions: Vec<_> = corners
            .iter()
            .map(|corner| corner - zero)
            .map(|offset| [offset.x, offset.z, -offset.y].map(|metres| metres as f32))
            .collect();
        let extreme = |pick: fn(f32, f32) -> f32| {
            [0, 1, 2].map(|axis| positions.iter().map(|position| position[axis]).reduce(pick))
        };
        let (id, class, name): (Option<&str>, &str, Option<&str>) =
            (row.get(0), row.get(1), row.get(2));
        let material = COLOURS.iter().position(|(word, _)| class.contains(word));
        nodes.push(json!({"mesh": meshes.len(), "name": name.or(id).unwrap_or(class), "extras": {"id": id, "class": class}}));
        meshes.push(json!({"primitives": [{"attributes": {"POSITION": accessors.len()}, "material": material}]}));
        accessors.push(json!({"bufferView": 0, "byteOffset": buffer.len(), "componentType": FLOAT, "type": "VEC3", "count": positions.len(), "min": extreme(f32::min), "max": extreme(f32::max)}));
        buffer.extend(positions.as_flattened().iter().flat_map(|number| number.to_le_bytes()));
    }
    let Some((zero, srid)) = origin else {
        anyhow::bail!("the model has no surfaces to show; try another --lod, or none")
    };
    let material = |(_, colour): (&str, [f64; 4])| json!({"doubleSided": true, "alphaMode": if colour[3] < 1.0 { "BLEND" } else { "OPAQUE" }, "pbrMetallicRoughness": {"baseColorFactor": colour, "metallicFactor": 0}});
    let document = json!({
        "asset": {"version": "2.0", "generator": "bigi", "extras": {"srid": srid, "origin": zero.coords.as_slice()}},
        "scene": 0,
        "scenes": [{"nodes": Vec::from_iter(0..nodes.len())}],
        "nodes": nodes,
        "meshes": meshes,
        "materials": COLOURS.map(material),
        "accessors": accessors,
        "bufferViews": [{"buffer": 0, "byteLength": buffer.len(), "byteStride": 12, "target": 34962}],
        "buffers": [{"byteLength": buffer.len()}],
    });
    pack(&document, &buffer)
}

fn pack(document: &Json, buffer: &[u8]) -> Result<Vec<u8>> {
    let mut text = serde_json::to_vec(document)?;
    text.resize(text.len().next_multiple_of(4), b' ');
    let size = 28 + text.len() + buffer.len();
    ensure!(u32::try_from(size).is_ok(), "a .glb file ends at 4 GB; export one --lod");
    let [version, size, text_size, buffer_size] =
        [2, size, text.len(), buffer.len()].map(|number| (number as u32).to_le_bytes());
    Ok([&b"glTF"[..], &version, &size, &text_size, b"JSON", &text, &buffer_size, b"BIN\0", buffer]
        .concat())
}
