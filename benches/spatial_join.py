"""`bigi_s.pairs` beside PostGIS's own 3D join."""

from harness import CORPUS, Server, report, seconds

METRES = 0.5


def measure(server: Server) -> None:
    with server.database() as db:
        db.load(CORPUS / "ifc" / "arch_office_2x3.ifc")
        db.run("CREATE TABLE plain AS SELECT id, geom FROM ifc.geometry")
        db.run("CREATE INDEX ON plain USING gist (geom gist_geometry_ops_nd)")
        db.run("ANALYZE")
        ours = "SELECT count(*) FROM bigi_s.pairs('nearer_than', ARRAY(SELECT id FROM plain), ARRAY(SELECT id FROM plain), %s)"
        # &&& lets the index filter in 3D, which ST_3DDWithin alone does not.
        theirs = """SELECT count(*) FROM plain a JOIN plain b
            ON a.id <> b.id AND a.geom &&& ST_Expand(b.geom, %s) AND ST_3DDWithin(a.geom, b.geom, %s)"""
        counts: list[int] = []
        their_time = seconds(lambda: counts.append(db.value(theirs, METRES, METRES)))
        our_time = seconds(lambda: counts.append(db.value(ours, METRES)), runs=3)
        measured = (
            f"{our_time:.2f} s for {counts[1]:,} pairs; ST_3DDWithin {their_time:.1f} s for {counts[0]:,}"
        )
        report(
            f"All products of the office within {METRES} m of each other",
            measured,
            their_time / our_time,
            at_least=10,
        )
