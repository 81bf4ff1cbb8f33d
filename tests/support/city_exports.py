"""A model in every city format, judged by the XSDs, cjval and GDAL."""

from . import cityjson_oracle, gml_oracle


def check_city_exports(db, model, corpus, folder, lod=None):
    own_version = db.value(
        "SELECT CASE format WHEN 'citygml' THEN greatest(schema_version, '2.0') END FROM bigi_s.model"
    )
    for version in {"2.0", "3.0"} - {own_version}:
        path = folder / f"export{version}.gml"
        text = db.export(model, f"citygml{version[0]}", lod)
        path.write_text(text)
        assert gml_oracle.schema_errors(path, version, corpus) == 0
        if version == "2.0":
            assert gml_oracle.gdal_features(path) == text.count("<core:cityObjectMember>")
    whole, sequence = (db.export(model, file_format, lod) for file_format in ("cityjson", "cityjsonseq"))
    assert cityjson_oracle.complaints(whole, folder) + cityjson_oracle.complaints(sequence, folder) == []
    assert cityjson_oracle.differing_objects(whole, sequence) == []
