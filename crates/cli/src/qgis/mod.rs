//! `bigi qgis`: a styled project with a layer for each view that has rows.

mod layer;

use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::database::{Client, Options, environment};
use layer::{Layer, Style};

const fn area(colour: &'static str, is_3d: bool, has_labels: bool) -> Style {
    Style { colour, shape: "Polygon", is_3d, has_labels }
}

const ROOMS: Style = area("246,232,190,255", true, true);
/// The group, the title, the view, the style, and whether it is shown at first; from the top down.
const LAYERS: [(&str, &str, &str, Style, bool); 12] = [
    ("Schedule", "Timeline", "bigi_s.timeline", area("230,160,60,255", true, false), false),
    ("Elements", "Bodies", "ifc.geometry", area("170,170,170,255", true, false), false),
    ("Buildings", "LoD4", "citygml.building_lod4", area("200,190,175,255", true, false), false),
    ("Buildings", "LoD3", "citygml.building_lod3", area("214,170,140,255", true, false), false),
    ("Buildings", "LoD2", "citygml.building_lod2", area("217,130,95,255", true, false), true),
    ("Buildings", "LoD1", "citygml.building_lod1", area("190,190,200,255", true, false), false),
    ("Buildings", "Footprints", "citygml.building", area("200,200,200,255", false, true), true),
    ("City", "All features", "citygml.city_object", area("160,180,150,255", true, false), false),
    (
        "Context",
        "Points",
        "bigi_s.context_point",
        Style { shape: "Point", ..area("70,130,70,255", false, false) },
        true,
    ),
    (
        "Context",
        "Lines",
        "bigi_s.context_line",
        Style { shape: "LineString", ..area("90,110,160,255", false, false) },
        true,
    ),
    ("Context", "Areas", "bigi_s.context_area", area("150,190,120,50", false, false), true),
    ("Context", "Point clouds", "bigi_s.point_patch", area("120,120,200,40", false, false), false),
];
/// A campus has hundreds of storeys; beyond this, its rooms are one layer.
const MAX_STOREY_LAYERS: usize = 40;

#[derive(clap::Args)]
pub struct Arguments {
    /// The project file to write
    #[arg(short, long, default_value = "bigi.qgs")]
    output: PathBuf,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut client = crate::connection::connect()?;
    // The map opens on the latest model that is on it.
    let query = "SELECT srid, ARRAY[ST_XMin(box), ST_YMin(box), ST_XMax(box), ST_YMax(box)] FROM bigi_s.model m, LATERAL (
            SELECT ST_Expand(ST_Extent(geom), 25) AS box FROM (
                SELECT geom::geometry FROM bigi_s.object WHERE model_id = m.id
                UNION ALL SELECT geom FROM bigi_s.context_line WHERE model_id = m.id
                UNION ALL SELECT geom FROM bigi_s.context_point WHERE model_id = m.id) shapes
        ) whole WHERE box IS NOT NULL ORDER BY srid = 0, id DESC";
    let models = client.query(query, &[])?;
    ensure!(!models.is_empty(), "no model with geometry is loaded; start with `bigi load FILE`");
    let (srid, extent): (i32, Vec<f64>) = (models[0].get(0), models[0].get(1));
    let mut srids: Vec<i32> = models.iter().map(|row| row.get(0)).collect();
    srids.sort_unstable();
    srids.dedup();
    let mut layers = Vec::new();
    for &own in &srids {
        let mut found = layers_in(&mut client, own)?;
        if srids.len() > 1 {
            let crs = if own == 0 { "not on the map".to_owned() } else { format!("EPSG:{own}") };
            found.iter_mut().for_each(|layer| layer.title += &format!(" ({crs})"));
        }
        layers.extend(found);
    }
    let text = project(&layers, &address(&client)?, &layer::crs(&mut client, srid)?, &extent);
    crate::output::write(Some(&arguments.output), |out| Ok(out.write_all(text.as_bytes())?))?;
    eprintln!("Wrote {} layers. Open them with: qgis {}", layers.len(), arguments.output.display());
    Ok(())
}

fn layers_in(client: &mut Client, srid: i32) -> Result<Vec<Layer>> {
    let query = "SELECT concat_ws(': ', coalesce(b.name, m.name), coalesce(s.name, 'no storey')), coalesce('parent_id = ' || s.id, 'model_id = ' || m.id)
        FROM citygml.room r JOIN bigi_s.model m ON m.id = r.model_id LEFT JOIN citygml.storey s ON s.id = r.parent_id
        LEFT JOIN bigi_s.object b ON b.id = s.parent_id
        WHERE m.srid = $1 GROUP BY m.id, m.name, b.name, s.id, s.name ORDER BY m.id, b.name, min(ST_ZMin(r.geom))";
    let mut storeys: Vec<(String, String)> =
        client.query(query, &[&srid])?.iter().map(|row| (row.get(0), row.get(1))).collect();
    if storeys.len() > MAX_STOREY_LAYERS {
        storeys = vec![("All rooms".to_owned(), String::new())];
    }
    let crs = layer::crs(client, srid)?;
    let room_layer = |(place, (title, filter))| Layer {
        title,
        group: "Rooms",
        view: "citygml.room",
        filter,
        srid,
        crs: crs.clone(),
        style: ROOMS,
        is_shown: place == 0,
    };
    let mut layers: Vec<_> = storeys.into_iter().enumerate().map(room_layer).collect();
    for (group, title, view, style, is_shown) in LAYERS {
        if client
            .query_opt(&format!("SELECT FROM {view} WHERE ST_SRID(geom) = $1 LIMIT 1"), &[&srid])?
            .is_some()
        {
            layers.push(Layer {
                title: title.to_owned(),
                group,
                view,
                filter: String::new(),
                srid,
                crs: crs.clone(),
                style,
                is_shown,
            });
        }
    }
    Ok(layers)
}

/// Without the password, which QGIS asks for.
fn address(client: &Client) -> Result<String> {
    let used = client.options();
    let given = crate::connection::given_options()?;
    let mut address = Options::default();
    for key in ["dbname", "host", "port", "user"] {
        address.set(key, used.get(key).unwrap_or_default());
    }
    // Beside a service, QGIS ignores the host and the port.
    let overrides_service = ["host", "hostaddr", "port"].iter().any(|key| given.get(key).is_some());
    let service = given.get("service").map(str::to_owned).or_else(|| environment::get("PGSERVICE"));
    if let Some(service) = service.filter(|_| !overrides_service) {
        address.set("service", &service);
    }
    if let Some(mode) = used.get("sslmode").filter(|mode| *mode != "prefer") {
        address.set("sslmode", mode);
    }
    Ok(address.to_connection_string())
}

fn project(layers: &[Layer], address: &str, crs: &str, extent: &[f64]) -> String {
    let mut groups: Vec<_> = ["Rooms"].into_iter().chain(LAYERS.map(|(group, ..)| group)).collect();
    groups.dedup();
    let group = |name: &str| {
        let members = layers.iter().enumerate().filter(|(_, layer)| layer.group == name);
        let nodes: String = members.map(|(number, layer)| layer.tree_node(number) + "\n").collect();
        (!nodes.is_empty()).then(|| format!("<layer-tree-group name=\"{name}\" checked=\"Qt::Checked\" expanded=\"1\">\n{nodes}</layer-tree-group>\n"))
    };
    let tree: String = groups.into_iter().filter_map(group).collect();
    let definitions: String = layers
        .iter()
        .enumerate()
        .map(|(number, layer)| layer.definition(number, address))
        .collect();
    let [west, south, east, north] = [0, 1, 2, 3].map(|side| extent[side]);
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" projectname="bigi_s">
<projectCrs>{crs}</projectCrs>
<layer-tree-group>
{tree}</layer-tree-group>
<mapcanvas name="theMapCanvas"><units>meters</units>
<extent><xmin>{west}</xmin><ymin>{south}</ymin><xmax>{east}</xmax><ymax>{north}</ymax></extent><destinationsrs>{crs}</destinationsrs></mapcanvas>
<projectlayers>
{definitions}</projectlayers>
<ProjectViewSettings><DefaultViewExtent xmin="{west}" ymin="{south}" xmax="{east}" ymax="{north}">{crs}</DefaultViewExtent></ProjectViewSettings>
<properties><SpatialRefSys><ProjectionsEnabled type="int">1</ProjectionsEnabled></SpatialRefSys></properties>
</qgis>
"#
    )
}
