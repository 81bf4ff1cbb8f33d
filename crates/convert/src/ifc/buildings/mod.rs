//! Each IfcBuilding as a city building: its LoDs, surfaces, height, storeys and address.

mod address;
mod basis;
mod building;
mod built;
mod deadline;
mod envelope;
mod guests;
mod roof;
mod show;
mod site;
mod storeys;
mod surfaces;

pub use building::{Building, ShellEffect};
pub use guests::guests_of;
pub use show::show;
pub use site::BuildingSite;
pub use surfaces::SOURCES;
