use std::collections::{BTreeMap, BTreeSet};

use bigi_geometry::{Mesh, Point, ground_plan, is_closed, merge_coplanar, signed_volume};
use proptest::{prelude::*, test_runner::RngSeed};

/// The outside of some unit cubes, two triangles to a square, at map coordinates.
fn mesh_of(cubes: &BTreeSet<[i32; 3]>) -> Mesh {
    let mut mesh = Mesh::default();
    for (cube, axis, side) in
        cubes.iter().flat_map(|cube| (0..6).map(move |face| (cube, face / 2, face as i32 % 2)))
    {
        let mut neighbour = *cube;
        neighbour[axis] += 2 * side - 1;
        if cubes.contains(&neighbour) {
            continue;
        }
        let corner = |[u, v]: [i32; 2]| {
            let mut at = *cube;
            (at[axis], at[(axis + 1) % 3], at[(axis + 2) % 3]) =
                (at[axis] + side, at[(axis + 1) % 3] + u, at[(axis + 2) % 3] + v);
            Point::new(5e5 + f64::from(at[0]), 54e5 + f64::from(at[1]), f64::from(at[2]))
        };
        let triangles =
            if side == 1 { vec![[0, 1, 2], [0, 2, 3]] } else { vec![[0, 2, 1], [0, 3, 2]] };
        mesh.append(Mesh {
            vertices: [[0, 0], [1, 0], [1, 1], [0, 1]].map(corner).to_vec(),
            triangles,
        });
    }
    mesh
}

#[test]
fn a_frame_has_ten_faces_and_two_holes() {
    let cubes = (0..9).filter(|cell| *cell != 4).map(|cell| [cell % 3, cell / 3, 0]).collect();
    let faces = merge_coplanar(&mesh_of(&cubes));
    let rings: Vec<_> = faces.iter().flat_map(|face| &face.rings).map(Vec::len).collect();
    assert_eq!((faces.len(), rings), (10, vec![4; 12]));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn merged_faces_stay_closed_and_keep_volume_and_plan(cubes in prop::collection::btree_set([0..4, 0..4, 0..3], 1..40)) {
        let faces = merge_coplanar(&mesh_of(&cubes));
        prop_assert!((signed_volume(&faces) - cubes.len() as f64).abs() < 1e-6);

        prop_assert!(is_closed(&faces) && !is_closed(&faces[1..]));
        let level: Vec<_> = faces.iter().filter(|face| face.area_vector().z != 0.0).cloned().collect();
        prop_assert!(!is_closed(&level));

        let mut balance = BTreeMap::new();
        for ring in faces.iter().flat_map(|face| &face.rings) {
            for (from, to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                let [from, to] = [from, to].map(|point| [point.x, point.y, point.z].map(f64::to_bits));
                *balance.entry((from.min(to), from.max(to))).or_insert(0) += if from < to { 1 } else { -1 };
            }
        }
        prop_assert!(balance.values().all(|uses| *uses == 0));

        let columns: BTreeSet<_> = cubes.iter().map(|[x, y, _]| (x, y)).collect();
        let rings = ground_plan(&faces).into_iter().flat_map(|polygon| polygon.rings);
        let area: f64 = rings.map(|ring| bigi_geometry::Polygon { rings: vec![ring] }.area_vector().z).sum();
        prop_assert!((area - columns.len() as f64).abs() < 1e-6);
    }
}
