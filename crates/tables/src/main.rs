//! Prints `schemas/ifc/classes.tsv` or `schemas/citygml/properties.tsv`.

mod classes;
mod express;
mod properties;

use std::{error::Error, path::Path};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let table = match &arguments[..] {
        [kind, folder] if kind == "ifc" => classes::table(Path::new(folder))?,
        [kind, folder] if kind == "citygml" => properties::table(Path::new(folder))?,
        _ => return Err("usage: bigi-tables ifc EXPRESS_FOLDER | citygml XSD_FOLDER".into()),
    };
    print!("{table}");
    Ok(())
}
