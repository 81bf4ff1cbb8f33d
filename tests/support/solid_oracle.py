"""What GEOS and trimesh make of a stored geometry."""

import manifold3d
import numpy as np
import shapely
import trimesh


def polygons(db, source, *arguments):
    wkb = db.value(f"SELECT ST_AsBinary(geom) FROM {source}", *arguments)
    return [
        [np.array(ring.coords)[:-1] for ring in (face.exterior, *face.interiors)]
        for face in shapely.from_wkb(wkb).geoms
    ]


def triangles(rings):
    """Turned like the outer ring."""
    outer = rings[0] - rings[0][0]
    normal = np.cross(outer, np.roll(outer, -1, axis=0)).sum(axis=0)
    axes = [axis for axis in range(3) if axis != np.abs(normal).argmax()]
    flat = [
        np.column_stack([ring[:, axes] - rings[0][0][axes], np.zeros(len(ring))])[:, :2] for ring in rings
    ]
    points = {
        tuple(key): point
        for ring, keys in zip(rings, flat, strict=True)
        for point, key in zip(ring, keys, strict=True)
    }
    face = shapely.Polygon(flat[0], flat[1:])
    for triangle in shapely.constrained_delaunay_triangles(face).geoms:
        corners = [points[key] for key in triangle.exterior.coords[:3]]
        yield corners if triangle.exterior.is_ccw == face.exterior.is_ccw else corners[::-1]


def mesh(faces):
    corners = np.array([triangle for rings in faces for triangle in triangles(rings)])
    return trimesh.Trimesh(**trimesh.triangles.to_kwargs(corners - corners[0][0]))


def solid_volume(db, source, *arguments):
    """The volume, if trimesh finds the faces watertight and turned outwards."""
    solid = mesh(polygons(db, source, *arguments))
    return solid.volume if solid.is_volume else None


def ifc_solid(shape):
    """An IfcOpenShell mesh as a Manifold solid; its convex hull if it is not closed."""
    matrix = np.array(shape.transformation.matrix).reshape(4, 4)
    points = np.array(shape.geometry.verts).reshape(-1, 3) @ matrix[:3, :3] + matrix[3, :3]
    faces = np.array(shape.geometry.faces, dtype=np.uint64).reshape(-1, 3)
    try:
        return manifold3d.Manifold(manifold3d.Mesh64(points, faces))
    except manifold3d.ManifoldError:
        return manifold3d.Manifold.hull_points(points)


def shared_thickness(a, b):
    shared = a ^ b
    return 2 * shared.volume() / max(shared.surface_area(), 1e-12)
