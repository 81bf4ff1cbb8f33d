//! An IFC file of houses in a row, each with slabs, walls, a partition, columns and a room.

use std::collections::BTreeMap;

const BASICS: &str = "#1=IFCPROJECT('0000000000000000000001',$,'Street',$,$,$,$,(#2),#3);
#2=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-5,#5,$);
#3=IFCUNITASSIGNMENT((#4));
#4=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);
#5=IFCAXIS2PLACEMENT3D(#6,$,$);
#6=IFCCARTESIANPOINT((0.,0.,0.));
#7=IFCDIRECTION((0.,0.,1.));";

/// The class, name, least corner and size of each box of a house.
const BOXES: [(&str, &str, [f64; 3], [f64; 3]); 8] = [
    ("IFCSLAB", "floor", [0.0, 0.0, 0.0], [10.0, 8.0, 0.2]),
    ("IFCSLAB", "roof", [0.0, 0.0, 3.0], [10.0, 8.0, 0.2]),
    ("IFCWALL", "south", [0.0, 0.0, 0.2], [10.0, 0.3, 2.8]),
    ("IFCWALL", "north", [0.0, 7.7, 0.2], [10.0, 0.3, 2.8]),
    ("IFCWALL", "west", [0.0, 0.3, 0.2], [0.3, 7.4, 2.8]),
    ("IFCWALL", "east", [9.7, 0.3, 0.2], [0.3, 7.4, 2.8]),
    ("IFCWALL", "partition", [5.0, 0.3, 0.2], [0.1, 7.4, 2.8]),
    ("IFCSPACE", "room", [0.3, 0.3, 0.2], [4.7, 7.4, 2.8]),
];

/// Brings a house to the 20 elements from which its shell outlives edits of inner ones.
const COLUMNS: u8 = 14;

pub struct Street {
    records: Vec<String>,
    /// The numbers of the first house's instances, by names such as `roof` and `roof origin`.
    pub first: BTreeMap<String, i64>,
}

impl Street {
    pub fn of(houses: usize) -> Self {
        let mut street = Self { records: Vec::new(), first: BTreeMap::new() };
        (0..houses).for_each(|house| street.add_house(house as f64 * 20.0));
        street
    }

    pub fn text(&self) -> String {
        step_file(&[&[BASICS.to_owned()], &self.records[..]].concat())
    }

    /// `{guid}` in the record stands for a GlobalId.
    fn add(&mut self, name: &str, record: &str) -> i64 {
        let id = self.records.len() as i64 + 10;
        self.records.push(format!("#{id}={};", record.replace("{guid}", &format!("'{id:022}'"))));
        self.first.entry(name.to_owned()).or_insert(id);
        id
    }

    fn add_placement(&mut self, name: &str, parent: &str, [x, y, z]: [f64; 3]) -> i64 {
        let origin =
            self.add(&format!("{name} origin"), &format!("IFCCARTESIANPOINT(({x:?},{y:?},{z:?}))"));
        let axes = self.add("axes", &format!("IFCAXIS2PLACEMENT3D(#{origin},$,$)"));
        self.add("placement", &format!("IFCLOCALPLACEMENT({parent},#{axes})"))
    }

    fn add_house(&mut self, east: f64) {
        let frame = self.add_placement("house", "$", [east, 0.0, 0.0]);
        let house = self.add(
            "house",
            &format!("IFCBUILDING({{guid}},$,'house',$,$,#{frame},$,$,.ELEMENT.,$,$,$)"),
        );
        let level = self.add_placement("storey", &format!("#{frame}"), [0.0; 3]);
        let storey = self.add(
            "storey",
            &format!("IFCBUILDINGSTOREY({{guid}},$,'storey',$,$,#{level},$,$,.ELEMENT.,0.)"),
        );
        let mut products = BOXES
            .map(|(class, name, corner, size)| self.add_box(class, name, level, corner, size))
            .to_vec();
        let room = products.pop().unwrap();
        for column in 0..COLUMNS {
            let corner = [8.0, 0.6 + f64::from(column) * 0.5, 0.2];
            products.push(self.add_box("IFCCOLUMN", "column", level, corner, [0.1, 0.1, 2.8]));
        }
        let elements = Vec::from_iter(products.iter().map(|id| format!("#{id}"))).join(",");
        self.add(
            "contents",
            &format!("IFCRELCONTAINEDINSPATIALSTRUCTURE({{guid}},$,$,$,({elements}),#{storey})"),
        );
        for (whole, part) in [(1, house), (house, storey), (storey, room)] {
            self.add("parts", &format!("IFCRELAGGREGATES({{guid}},$,$,$,#{whole},(#{part}))"));
        }
        let finish = self.add("finish", "IFCPROPERTYSINGLEVALUE('Finish',$,IFCLABEL('oak'),$)");
        let set = self.add("set", &format!("IFCPROPERTYSET({{guid}},$,'Floor',$,(#{finish}))"));
        self.add("sets", &format!("IFCRELDEFINESBYPROPERTIES({{guid}},$,$,$,(#{room}),#{set})"));
    }

    fn add_box(
        &mut self,
        class: &str,
        name: &str,
        level: i64,
        [x, y, z]: [f64; 3],
        [length, width, height]: [f64; 3],
    ) -> i64 {
        let placement =
            self.add_placement(name, &format!("#{level}"), [x + length / 2.0, y + width / 2.0, z]);
        let profile = self
            .add("profile", &format!("IFCRECTANGLEPROFILEDEF(.AREA.,$,$,{length:?},{width:?})"));
        let solid = self.add(
            &format!("{name} solid"),
            &format!("IFCEXTRUDEDAREASOLID(#{profile},$,#7,{height:?})"),
        );
        let body =
            self.add("body", &format!("IFCSHAPEREPRESENTATION(#2,'Body','SweptSolid',(#{solid}))"));
        let shape = self.add("shape", &format!("IFCPRODUCTDEFINITIONSHAPE($,$,(#{body}))"));
        let tail = if class == "IFCSPACE" { "$,.ELEMENT.,$,$" } else { "$,$" };
        self.add(name, &format!("{class}({{guid}},$,'{name}',$,$,#{placement},#{shape},{tail})"))
    }
}

pub fn step_file(records: &[String]) -> String {
    let data = records.join("\n");
    format!(
        "ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('IFC4'));\nENDSEC;\nDATA;\n{data}\nENDSEC;\nEND-ISO-10303-21;\n"
    )
}
