//! Writes the sample house, the city block that it stands in, and context data for both.

mod block;
mod house;
mod step;
mod surroundings;

use std::{error::Error, fs, path::PathBuf};

/// The block's south-west corner in EPSG:25832, with the height of its ground.
const ORIGIN: [f64; 3] = [456_000.0, 5_429_000.0, 115.0];

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("usage: bigi-samples FOLDER")?);
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("house.ifc"), house::ifc())?;
    fs::write(folder.join("block.gml"), block::citygml())?;
    for (name, content) in surroundings::files() {
        fs::write(folder.join(name), content)?;
    }
    Ok(())
}
