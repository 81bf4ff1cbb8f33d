//! Writes the sample house and the city block that it stands in.

mod block;
mod house;
mod step;

use std::{error::Error, fs, path::PathBuf};

/// The block's south-west corner in EPSG:25832, with the height of its ground.
const ORIGIN: [f64; 3] = [456_000.0, 5_429_000.0, 115.0];

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("usage: bigi-samples FOLDER")?);
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("house.ifc"), house::ifc())?;
    fs::write(folder.join("block.gml"), block::citygml())?;
    Ok(())
}
