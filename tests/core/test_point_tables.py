"""Other programs' tables: each has its own origin, unit and meaning of size."""

import io
import math
import zipfile

import numpy as np
import pytest
from damage import damaged
from numpy.testing import assert_allclose

from scalescope.core import InputError, ScaleSpace, find_points, load_points, save_points
from scalescope.core.data.images.source import Source
from scalescope.core.files.points_reading import holds_table, read_points
from scalescope.core.files.points_writing import POINT_FORMATS

# A Gaussian of sigma 3, or the disc that is found at that scale, in pixels and in µm at 0.2 µm a pixel.
RADIUS = 3 * math.sqrt(2)
AREA = math.pi * RADIUS**2
RADIUS_UM, AREA_UM = RADIUS * 0.2, AREA * 0.04
TRACKMATE = "LABEL,QUALITY,POSITION_X,POSITION_Y,POSITION_Z,RADIUS\n"
TRACKMATE_7 = (
    TRACKMATE + "Label,Quality,X,Y,Z,Radius\nLabel,Quality,X,Y,Z,R\n,(quality),({0}),({0}),({0}),({0})\n"
)

IN_PIXELS = {
    "ImageJ": (f" ,Area,Mean,X,Y\n1,{AREA},9,20.500,40.500\n", 3),
    "ImageJ, tabs": (f" \tLabel\tArea\tXM\tYM\n1\ta b.tif\t{AREA}\t20.500\t40.500\n", 3),
    "ImageJ, centroid first": (" ,X,Y,XM,YM\n1,20.5,40.5,21.7,41.2\n", 1),
    "ImageJ, only the centroid": (" ,X,Y\n1,20.500,40.500\n", 1),
    "ImageJ, no row numbers": (f"X,Y,Major,Minor\n20.5,40.5,{4 * RADIUS},{RADIUS}\n", 3),
    "ImageJ, Find Maxima": (" \tX\tY\n1\t20\t40\n", 1),
    "ImageJ, point tool": (" ,Area,Mean,X,Y\n1,0,9,20.000,40.000\n", 1),
    "ImageJ, summary": (
        " ,Label,X,Y\n1,,20.5,40.5\n2,Mean,20.5,40.5\n3,SD,0,0\n4,Min,20.5,40.5\n5,Max,20.5,40.5\n",
        1,
    ),
    "TrackMate": (f"{TRACKMATE}ID1,5,20,40,0,{RADIUS}\n", 3),
    "TrackMate 7": (f"{TRACKMATE_7.format('pixel')}ID1,5,20,40,0,{RADIUS}\n", 3),
    "QuPath": (f"Name\tCentroid X px\tCentroid Y px\tArea px^2\ncell\t20.5\t40.5\t{AREA}\n", 3),
    "ThunderSTORM": ('"id","x [px]","y [px]","sigma [px]"\n1,20.5,40.5,3\n', 3),
    "trackpy": (f",y,x,mass,size\n0,40,20,900,{3 * math.sqrt(2)}\n", 3),
    "trackpy, 3D": (f"z,y,x,mass,size\n7,40,20,900,{3 * math.sqrt(3)}\n", 3),
    "trackpy, oblong": (f"y,x,mass,size_y,size_x\n40,20,900,{6 * math.sqrt(2)},{1.5 * math.sqrt(2)}\n", 3),
    "regionprops": (f",label,centroid-0,centroid-1,area\n0,1,40,20,{AREA}\n", 3),
    "regionprops, weighted": ("centroid_weighted-0,centroid_weighted-1\n40,20\n", 1),
    "regionprops, 3D": (
        f"centroid-0,centroid-1,centroid-2,area,equivalent_diameter\n7,40,20,9,{2 * RADIUS}\n", 3
    ),
    "MATLAB": (f"Area,Centroid_1,Centroid_2\n{AREA},21,41\n", 3),
    "radius": (f"x,y,radius\n20,40,{RADIUS}\n", 3),
    "plain, as pandas writes it": (",x,y,area\n0,20.0,40.0,5\n", 1),
    "ThunderSTORM, with a total": ("id,x [px],y [px]\n1,20.5,40.5\nTotal,20.5,40.5\n", 1),
    "no header": ("20.0,40.0,3.0\n", 3),
    "no header, two columns": ("20\t40\n", 1),
    "no header, savetxt": ("# spots\n2.0e+01 4.0e+01 3.0e+00\n", 3),
    "no header, decimal commas": ("20,0;40,0;3,0\n", 3),
}  # fmt: skip
PHYSICAL = {
    "TrackMate 7": (f"{TRACKMATE_7.format('micron')}ID1,5,4,8,0,{RADIUS_UM}\n", 3),
    "QuPath": (f"Image\tCentroid X µm\tCentroid Y µm\tNucleus: Area\ns.tif\t4.1\t8.1\t{AREA_UM}\n", 3),
    "QuPath, garbled": (f"Centroid X Âµm,Centroid Y Âµm,Area Âµm^2\n4.1,8.1,{AREA_UM}\n", 3),
    "ThunderSTORM": ('"frame","x [nm]","y [nm]","sigma [nm]"\n1,4100,8100,600\n', 3),
    "ThunderSTORM, mixed": ('"x [um]","y [um]","sigma1 [nm]","sigma2 [nm]"\n4.1,8.1,300,1200\n', 3),
    "any with units": ("x_um,y_um,sigma_um\n4,8,0.6\n", 3),
    "any with units in brackets": (f"X (mm),Y (mm),Radius\n0.004,0.008,{RADIUS_UM / 1000}\n", 3),
}


def read(text, spacing=""):
    return read_points(Source("table", text.encode()), spacing)


def rows(points):
    return np.c_[points.x, points.y, points.sigma]


@pytest.mark.parametrize(("text", "sigma"), IN_PIXELS.values(), ids=IN_PIXELS)
def test_tables_in_pixels(text, sigma):
    assert holds_table(text.encode())
    assert_allclose(rows(read(text)), [[20, 40, sigma]])
    assert read(text).parameters["note"]


@pytest.mark.parametrize(("text", "sigma"), PHYSICAL.values(), ids=PHYSICAL)
def test_physical_units_need_a_spacing(text, sigma):
    for spacing in ("0.2um", "200 nm"):
        assert_allclose(rows(read(text, spacing)), [[20, 40, sigma]])
    for spacing in ("", "0.2"):
        with pytest.raises(InputError, match=r"table: .*--spacing"):
            read(text, spacing)


def test_oblong_pixels_count_sigma_in_their_shortest_side():
    assert_allclose(rows(read("x [nm],y [nm],sigma [nm]\n4100,16200,600\n", "0.2,0.4um")), [[20, 40, 3]])


@pytest.mark.parametrize(
    "text", [f" ,Area,X,Y\n1,{AREA_UM},4.100,8.100\n", f"{TRACKMATE}ID1,5,4,8,0,{RADIUS_UM}\n"]
)
def test_a_table_without_a_unit_takes_that_of_the_spacing(tmp_path, text):
    (file := tmp_path / "table.xls").write_text(text)
    assert "pixels are assumed" in load_points(file).parameters["note"]
    for spacing in ("0.2um", "2e-1 µm", 0.2, (0.2, 0.2)):
        assert_allclose(rows(load_points(file, spacing=spacing)), [[20, 40, 3]])


@pytest.mark.parametrize("name", ["ImageJ, Find Maxima", "TrackMate 7", "QuPath", "trackpy", "radius"])
def test_a_spacing_leaves_pixels_alone(name):
    assert_allclose(rows(read(IN_PIXELS[name][0], "0.2um")), [[20, 40, IN_PIXELS[name][1]]])


def test_whole_areas_show_that_imagej_counted_pixels():
    assert_allclose(rows(read(" ,Area,X,Y\n1,57,20.5,40.5\n", "0.2um"))[0, :2], [20, 40])
    assert_allclose(rows(read(" ,Area,X,Y\n1,228,41,81\n", "2mm"))[0, :2], [20, 40])


def test_other_columns_and_the_order_are_kept():
    found = read("y,x,mass,size,frame\n1,2,5,,0\n3,4,9,2,1\n")
    assert list(found.x) == [2, 4] and list(found.columns["mass"]) == [5, 9]
    assert "1 of 2 points have no size" in found.parameters["note"]
    assert "differ in frame" in found.parameters["note"]


def test_a_disc_gets_the_sigma_that_we_find_for_it():
    y, x = (np.mgrid[:512, :512] + 0.5) / 8 - 0.5
    disc = (np.hypot(x - 32, y - 32) < 6).reshape(64, 8, 64, 8).mean(axis=(1, 3))
    blob = find_points(ScaleSpace(disc), "laplacian-blob")[:1]
    assert_allclose(rows(read("x,y,radius\n32,32,6\n")), rows(blob), atol=0.03)


@pytest.mark.parametrize("format", POINT_FORMATS)
@pytest.mark.parametrize("name", ["ImageJ, centroid first", "ThunderSTORM", "trackpy", "TrackMate 7"])
def test_our_own_files_are_not_converted_again(tmp_path, name, format):
    points = read(IN_PIXELS[name][0])
    save_points(points, tmp_path / "ours", format=format)
    again = load_points(tmp_path / "ours", spacing="0.2um")
    assert_allclose(rows(again), rows(points), atol=1e-6)
    assert again.parameters == load_points(tmp_path / "ours").parameters


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" ,Area,Mean\n1,57,9\n", "lacks the columns x and y; it has 'Area', 'Mean'; in ImageJ"),
        ("Cells\n\nname;weight\na;1,5\nb;2\n", "lacks the columns x and y; it has 'name', 'weight'"),
        ("name,colour\na,red\n", "lacks the columns x and y"),
        ("row col\n1 2\n", "lacks the columns x and y"),
        ("Area\n1\n2\n", "lacks the columns x and y"),
        ("ID,POSITION_X\n1,2\n", "no column 'position_y'"),
        ("1,2,3,4\n5,6,7,8\n", "no header, and 4 numbers a row"),
        ("1,2,3\n4,five,6\n", "line 2, column y: 'five'"),
        ("1 2 3\n4 5\n7 8 9\n1 2 3\n", "line 2, column sigma: the value is missing"),
        (",2,3\n4,5,6\n", "line 1, column x: the value is missing"),
        ("#DIV/0!,2,3\n4,5,6\n", "lacks the columns x and y"),
        (" \tX\n1\t20\n", "no column 'y'"),
        (TRACKMATE + "ID1,5,,,0,1\n", "line 2, column position_x: the value is missing"),
        ("x [deg],y [deg]\n1,2\n", "unit 'deg'"),
        (TRACKMATE_7.format("pixel") + "ID1,5,20,,0,1\n", "line 5, column position_y: the value is missing"),
        ("x,y,mass,size\n1,2,3,-4\n", "line 2, column size: -4 is not a size"),
    ],
)
def test_a_table_is_told_what_it_lacks(text, message):
    assert holds_table(text.encode())
    with pytest.raises(InputError, match=f"table: .*{message}"):
        read(text)


def test_a_workbook_is_told_to_become_csv():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as workbook:
        workbook.writestr("xl/worksheets/sheet1.xml", "<worksheet/>")
    assert holds_table(file.getvalue())
    with pytest.raises(InputError, match="save its table as CSV"):
        read_points(Source("table", file.getvalue()))


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"Some words\nwith, here\nand there, a comma",
        b"P2\n2 2\n9\n1 2\n3 4\n",
        b"{{{1,2},\n{3,4}}}",
        b"\0,1\n2,3",
    ],
)
def test_other_files_are_no_tables(data):
    assert not holds_table(data)


def test_parameters_count_by_value():
    head = (
        "x,y,sigma,u,made_width,made_alpha,made_fill,made_mean\n1,2,3,4,64.0,0.50,False,0.5115531670683171\n"
    )
    found = read(head + "1,2,3,4,64,5e-1,FALSE,0.511553167068317\n")
    assert found.parameters == {"width": 64, "alpha": 0.5, "fill": False, "mean": 0.5115531670683171}
    assert type(found.parameters["width"]) is int
    with pytest.raises(InputError, match=r"made_alpha is '0\.50' in line 2, but '1' in line 3"):
        read(head + "1,2,3,4,64,1,False,0.5115531670683171\n")
    joined = read("x,y,sigma,made_source\n1,2,3,a.png\n4,5,6,b.png\n")
    assert list(joined.columns["made_source"]) == ["a.png", "b.png"]
    assert "'b.png' in line 3" in joined.parameters["note"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("spacing", ["", "0.2um"])
def test_damaged_tables_give_points_or_a_message(spacing):
    for text, _ in (*IN_PIXELS.values(), *PHYSICAL.values()):
        for data in damaged(text.encode(), 40):
            holds_table(data)
            try:
                points = read_points(Source("table", data), spacing)
            except InputError as error:
                assert str(error).startswith("table: ")
            else:
                assert np.isfinite(rows(points)).all() and (points.sigma > 0).all(), data
