//! Prints a building of two storeys as `ifc_rs` writes it: 8 by 5 metres, and 3 metres a storey.

use std::f64::consts::FRAC_PI_2;

use bevy_math::{DQuat, DVec2, DVec3};
use ifc_rs::prelude::*;

const HEIGHT: f64 = 3.0;
const CORNERS: [DVec2; 5] =
    [DVec2::ZERO, DVec2::new(8.0, 0.0), DVec2::new(8.0, 5.0), DVec2::new(0.0, 5.0), DVec2::ZERO];

fn main() {
    let application = ApplicationInfo {
        developer: Organization::new(None, "bigi_s", None),
        version: "1",
        name: "Test author",
        short_name: "author",
    };
    let owner = OwnerInfo { owner: Person::empty().given_name("Ada"), organization_name: "Tests" };
    let mut project = IfcProjectBuilder::new(application, owner, "Authored project");
    {
        let mut site = project.new_site("Plot", DVec3::ZERO);
        let mut building = site.new_building("Workshop", DVec3::ZERO);
        for (name, elevation) in [("Lower", 0.0), ("Upper", HEIGHT)] {
            fill(&mut building.new_storey(name, elevation), name);
        }
    }
    print!("{}", project.build());
}

/// A room on a slab, in four walls with a window each.
fn fill(storey: &mut IfcStoreyBuilder, name: &str) {
    let layer = storey.material_layer("Brick", MaterialLayer::new(0.2, false).name("Core"));
    let layers = storey.material_layer_set([layer]);
    let usage = storey.material_layer_set_usage(
        layers,
        LayerSetDirectionEnum::Axis2,
        DirectionSenseEnum::Positive,
        0.0,
    );

    let room_type = storey.space_type("Hall", SpaceTypeEnum::Space);
    let room = SpaceParameter { coords: CORNERS.to_vec(), height: HEIGHT, placement: DVec3::ZERO };
    _ = storey.space(room_type, &format!("{name} hall"), room);

    let slab_type = storey.slab_type(layers, "Floor", SlabTypeEnum::Floor);
    let slab =
        HorizontalArbitrarySlabParameter { coords: CORNERS.to_vec(), placement: DVec3::ZERO };
    storey.horizontal_arbitrary_slab(usage, slab_type, &format!("{name} floor"), slab);

    let wall_type = storey.wall_type(layers, "Outer wall", WallTypeEnum::Solidwall);
    let window_type =
        storey.window_type("Pane", WindowTypeEnum::Window, WindowPartitioningTypeEnum::SinglePanel);
    let frame = storey.material_constituent("Oak", "Frame");
    let parts = storey.material_constituent_set([frame]);
    for (side, ends) in CORNERS.windows(2).enumerate() {
        let length = ends[0].distance(ends[1]);
        let size = VerticalWallParameter { height: HEIGHT, length, placement: DVec3::ZERO };
        let mut wall = storey.vertical_wall(usage, wall_type, &format!("{name} wall {side}"), size);
        _ = wall.add_properties("Thermal").single_property(
            "U",
            IfcValue::ThermalTransmittance(0.3.into()),
            None,
        );
        wall.transform(
            TransformParameter::default()
                .translation(ends[0].extend(0.0))
                .rotation(DQuat::from_rotation_z(FRAC_PI_2 * side as f64)),
        );
        let window =
            WindowParameter { height: 1.0, width: 1.5, placement: DVec3::new(2.0, 0.0, 1.0) };
        let window_name = format!("{name} window {side}");
        wall.window_with_opening(
            parts,
            window_type,
            &window_name,
            window,
            Direction3D::from(DVec3::Z),
        );
    }
}
