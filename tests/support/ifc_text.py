"""Small IFC files. Instance numbers under 100 are taken."""

BOX_ID = "0Box000000000000000000"


def guid(number):
    return f"1{number:021}"


def box_model(
    extra="",
    *,
    schema="IFC4",
    millimetres=False,
    site="$,$,$",
    site_origin=(0, 0, 0),
    true_north=None,
    world_origin=(0, 0, 0),
    name="Box",
):
    """A site #20 with a proxy #40 that fills x 0..2, y 0..1 and z 0..3 m of it. The context is #10."""
    per_metre = 1000.0 if millimetres else 1.0

    def point(*coordinates):
        return f"IFCCARTESIANPOINT(({','.join(str(value * per_metre) for value in coordinates)}))"

    north = f"#9=IFCDIRECTION(({true_north[0]:f},{true_north[1]:f}));" if true_north else ""
    return f"""ISO-10303-21;
HEADER;
FILE_DESCRIPTION((''),'2;1');
FILE_NAME('','2026-01-01T00:00:00',(''),(''),'','','');
FILE_SCHEMA(('{schema}'));
ENDSEC;
DATA;
#1=IFCPROJECT('{guid(1)}',$,'Project',$,$,$,$,(#10),#2);
#2=IFCUNITASSIGNMENT((#3));
#3=IFCSIUNIT(*,.LENGTHUNIT.,{".MILLI." if millimetres else "$"},.METRE.);
#4=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);
#5=IFCCARTESIANPOINT((0.,0.,0.));
#6=IFCAXIS2PLACEMENT3D(#5,$,$);
#7={point(*world_origin)};
#8=IFCAXIS2PLACEMENT3D(#7,$,$);
{north}
#10=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-5,#8,{"#9" if north else "$"});
#11={point(*site_origin)};
#12=IFCAXIS2PLACEMENT3D(#11,$,$);
#13=IFCLOCALPLACEMENT($,#12);
#20=IFCSITE('{guid(20)}',$,'Site',$,$,#13,$,$,.ELEMENT.,{site},$,$);
#21=IFCRELAGGREGATES('{guid(21)}',$,$,$,#1,(#20));
#30={point(1, 0.5)};
#31=IFCAXIS2PLACEMENT2D(#30,$);
#32=IFCRECTANGLEPROFILEDEF(.AREA.,$,#31,{2 * per_metre},{per_metre});
#33=IFCDIRECTION((0.,0.,1.));
#34=IFCEXTRUDEDAREASOLID(#32,#6,#33,{3 * per_metre});
#35=IFCSHAPEREPRESENTATION(#10,'Body','SweptSolid',(#34));
#36=IFCPRODUCTDEFINITIONSHAPE($,$,(#35));
#37=IFCLOCALPLACEMENT(#13,#6);
#40=IFCBUILDINGELEMENTPROXY('{BOX_ID}',$,'{name}',$,$,#37,#36,$,$);
#41=IFCRELCONTAINEDINSPATIALSTRUCTURE('{guid(41)}',$,$,$,(#40),#20);
{extra}
ENDSEC;
END-ISO-10303-21;
"""


def conversion(offset="500000.,5400000.,100.", axis="1.,0.", scale="$", crs="EPSG:25832", unit="$"):
    return f"""#100=IFCPROJECTEDCRS('{crs}',$,$,$,$,$,{unit});
#101=IFCMAPCONVERSION(#10,#100,{offset},{axis},{scale});"""


def property_set(first, name, values, owners=None):
    """Uses the instance numbers from `first`, which is the set's."""
    numbers = range(first + 2, first + 2 + len(values))
    members = ",".join(f"#{number}" for number in numbers)
    lines = [f"#{first}=IFCPROPERTYSET('{guid(first)}',$,'{name}',$,({members}));"]
    if owners:
        lines.append(
            f"#{first + 1}=IFCRELDEFINESBYPROPERTIES('{guid(first + 1)}',$,$,$,({owners}),#{first});"
        )
    for number, (key, value) in zip(numbers, values.items(), strict=True):
        lines.append(f"#{number}=IFCPROPERTYSINGLEVALUE('{key}',$,{value},$);")
    return "\n".join(lines) + "\n"


def replaced(text, old, new):
    assert old in text
    return text.replace(old, new)
