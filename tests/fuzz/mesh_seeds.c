/* Seeds of the mesh formats: what the writers make of generated meshes, and typed files with what
 * the writers never use. */
#include "fuzz/fuzz.h"
#include "io/foam/foam.h"
#include "io/vtk/vtu.h"

/* A seed that is put together in parts. */
struct draft {
    char bytes[1 << 14];
    size_t size;
};

static void append(struct draft *d, struct bytes part) {
    EXPECT(d->size + part.size <= sizeof d->bytes);
    memcpy(d->bytes + d->size, part.at, part.size);
    d->size += part.size;
}

static void add_written(morph_mesh *mesh, const char *format) {
    struct draft d = {.size = 0};
    bool is_foam = strstr(format, "openfoam");
    must(morph_mesh_write_as(mesh, NULL, format, "seed"));
    morph_mesh_destroy(&mesh);
    for (int member = 0; member < (is_foam ? N_FOAM_FILES : 1); member++) {
        char path[64];
        snprintf(path, sizeof path, "seed/constant/polyMesh/%s", foam_file_names[member]);
        append(&d, text_bytes(member > 0 ? NEXT_FILE : ""));
        append(&d, load(is_foam ? path : "seed"));
    }
    add_seed((struct bytes){d.bytes, d.size});
}

static void add_boxes(const char *format, bool has_polyhedra) {
    static const int32_t shapes[] = {MORPH_TRIANGLE,  MORPH_QUADRILATERAL, MORPH_TETRAHEDRON,
                                     MORPH_PYRAMID,   MORPH_PRISM,         MORPH_HEXAHEDRON,
                                     MORPH_POLYHEDRON};
    for (int i = 0; i < COUNT_OF(shapes) - !has_polyhedra; i++)
        add_written(box_mesh(shapes[i], 1 + (shapes[i] == MORPH_QUADRILATERAL), NULL), format);
}

static void add_texts(int count, const char *const *texts) {
    add_encoded_seeds(text_bytes(texts[0]));
    for (int i = 1; i < count; i++)
        add_seed(text_bytes(texts[i]));
}

#define ZONE                                                                                       \
    "NDIME= 2\nNELEM= 2\n5 0 1 2 0\n5 0 2 3 1\nNPOIN= 4\n0 0 0\n1 0 1\n1 1 2\n0 1 3\n"             \
    "NMARK= 1\nMARKER_TAG= low\nMARKER_ELEMS= 1\n3 0 1\n"

void seed_su2(void) {
    static const char *const texts[] = {
        ZONE, "NZONE= 2\nIZONE= 1\n" ZONE "IZONE= 2\n" ZONE,
        "\xef\xbb\xbf% note\r\nNDIME=2\r\nAOA_OFFSET= 1.5\r\n npoin = 4 3\r\n0.0\t0.0 7\r\n"
        "1.0D+00 0\r\n1 1\r\n.0 1.0-000\r\nNELEM= 1\r\n9 3 2 1 0\r\nNMARK= 2\r\nMARKERTAG= a b\r\n"
        "MARKER_ELEMS= 1\r\n3 0 1\r\nMARKER_TAG= SEND_RECEIVE\r\nMARKER_ELEMS= 1\r\nSEND_TO= -1\r\n"
        "1 3 0\r\nNPERIODIC= 1\r\nPERIODIC_INDEX= 0\r\n0 0 0\r\nFFD_NBOX= 1\r\nFFD_TAG= box\r\n1 "
        "2"};
    add_texts(COUNT_OF(texts), texts);
    add_boxes("su2", false);
}

#define TRANSLATION "1 0 0 0 0 1 0 1 0 0 1 0 0 0 0 1\n"

void seed_gmsh(void) {
    static const char *const texts[] = {
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n1 1 \"low\"\n2 3 fluid\n"
        "$EndPhysicalNames\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 "
        "0\n$EndNodes\n$Elements\n5\n"
        "1 1 2 1 1 1 2\n2 1 2 2 2 4 3\n3 3 4 3 1 1 1 1 2 3 4\n4 3 2 4 1 4 3 2 1\n5 15 0 1\n"
        "$EndElements\n$Periodic\n1\n1 2 1\nAffine " TRANSLATION "2\n4 1\n3 2\n$EndPeriodic\n"
        "$NodeData\n1\n$EndNodeData\n",
        "$Comments\n$EndComments\n$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$ParametricNodes\n6\n"
        "1 0 0 0 0 1\n2 2 0 0 0 2\n3 0 2 0 0 3\n4 1 0 0 1 1 0.5\n5 1 1 0 2 1 0.5 0.5\n6 0 1 0 3 1\n"
        "$EndParametricNodes\n$Elements\n2\n1 9 0 1 2 3 4 5 6\n2 8 1 7 1 2 4\n$EndElements\n",
        "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Entities\n1 2 1 0\n1 0 0 0 0\n"
        "1 0 0 0 1 0 0 2 1 -5 0\n2 0 1 0 1 1 0 1 2 1 1\n1 0 0 0 1 1 0 0 0\n$EndEntities\n"
        "$PartitionedEntities\n2\n1\n9 1\n0 1 0 0\n3 1 2 1 1 0 1 0 1 1 0 1 2 0\n"
        "$EndPartitionedEntities\n$Nodes\n2 4 1 90\n1 1 1 2\n1\n2\n0 0 2 0\n1 0 2 1\n2 1 0 "
        "2\n90\n4\n"
        "1 1 2\n0 1 2\n$EndNodes\n$Elements\n3 3 1 3\n1 1 1 1\n1 1 2\n1 3 1 1\n2 4 90\n2 1 3 1\n"
        "3 1 2 90 4\n$EndElements\n$Periodic\n1\n1 2 1\n16 " TRANSLATION "1\n4 1\n$EndPeriodic\n"};
    static const char *const formats[] = {"gmsh2", "gmsh2-binary", "gmsh4", "gmsh4-binary"};
    add_texts(COUNT_OF(texts), texts);
    for (int i = 0; i < COUNT_OF(formats); i++)
        add_boxes(formats[i], false);
}

#define LEGACY(storage, kind) "# vtk DataFile Version 3.0\n\n" storage "\nDATASET " kind "\n"
#define CUBE "0 0 0 1 0 0 0 1 0 1 1 0 0 0 1 1 0 1 0 1 1 1 1 1\n"
#define ZERO "\0\0\0\0"
#define TWO "\x40\0\0\0"

void seed_vtk(void) {
    // clang-format off
    static const char *const texts[] = {
        LEGACY("ASCII", "STRUCTURED_GRID") "DIMENSIONS 3 1 2\nPOINTS 6 float\n"
        "0 0 0 1 0 0 2 0 0 0 1 0 1 1 0 2 1 0\n",
        LEGACY("ASCII", "STRUCTURED_GRID") "DIMENSIONS 2 2 2\nPOINTS 8 double\n" CUBE
        "CELL_DATA 1\nCOLOR_SCALARS c 2\n0 1\nTEXTURE_COORDINATES t 1 float\n0\nLOOKUP_TABLE l 1\n"
        "0 0 0 1\nPOINT_DATA 8\nSCALARS marker:a short 1\nLOOKUP_TABLE l\n1 1 1 1 0 0 0 1\n",
        LEGACY("ASCII", "UNSTRUCTURED_GRID") "POINTS 8 double\n" CUBE
        "METADATA\nCOMPONENT_NAMES\n\ny\n\nINFORMATION 0\n\nCELLS 4 19\n8 0 1 2 3 4 5 6 7\n"
        "4 0 1 2 3\n3 4 5 6\n0\nCELL_TYPES 4\n11 8 7 0\nPOINT_DATA 8\nVECTORS %C3%BC float\n" CUBE
        "SCALARS marker:the%20lid int\nLOOKUP_TABLE default\n0 0 0 0 1 1 1 1\n",
        LEGACY("ASCII", "UNSTRUCTURED_GRID") "POINTS 6 float\n0 0 0 2 0 0 0 2 0 1 0 0 1 1 0 0 1 0\n"
        "CELLS 3 9\nOFFSETS vtktypeint64\n0 6 9\nCONNECTIVITY vtktypeint64\n0 1 2 3 4 5 0 1 3\n"
        "CELL_TYPES 2\n69 21\nCELL_DATA 2\nFIELD f 3\nsu2:tag 1 2 int\n0 12\nNULL_ARRAY\n"
        "s 1 2 string\na\nb\n"};
    add_seed(LITERAL(
        LEGACY("BINARY", "STRUCTURED_GRID") "FIELD f 2\ns 1 2 string\n\xc1" "a\x80\x01" "b\n"
        "b 1 9 bit\n\1\1\nDIMENSIONS 2 2 1\nPOINTS 4 float\n"
        ZERO ZERO ZERO TWO ZERO ZERO ZERO TWO ZERO TWO TWO ZERO "\n"));
    // clang-format on
    add_texts(COUNT_OF(texts), texts);
    add_boxes("vtk", true);
    add_boxes("vtk-binary", true);
}

/* A cube with a cell field. The points come first, so that the other offsets follow their size. */
static void add_packed_vtu(bool is_appended, struct vtu_packing packing, enum number_type reals) {
    static const struct {
        const char *before, *attributes;
        int count;
        char values[25];
    } arrays[] = {{"<Points>", "NumberOfComponents='3'", 24, "000100010110001101011111"},
                  {"</Points><Cells>", "Name='connectivity'", 8, "01324576"},
                  {"", "Name='offsets'", 1, "8"},
                  {"", "Name='types'", 1, "<"},
                  {"</Cells><CellData>", "Name='p' NumberOfComponents='2'", 2, "12"}};
    SCRATCH(pool);
    struct draft d = {.size = 0}, appended = {.size = 0};
    char text[400];
    snprintf(text, sizeof text,
             "<VTKFile type='UnstructuredGrid' byte_order='%sEndian' header_type='UInt%d'%s>"
             "<UnstructuredGrid><Piece NumberOfPoints='8' NumberOfCells='1'>",
             packing.header.is_big_endian ? "Big" : "Little", 8 * encoded_size(packing.header),
             packing.is_compressed ? " compressor='vtkZLibDataCompressor'" : "");
    append(&d, text_bytes(text));
    for (int i = 0; i < COUNT_OF(arrays); i++) {
        struct encoding encoding = {i % 4 ? INT16 : reals, packing.header.is_big_endian};
        struct span stored;
        char *to = text;
        for (int k = 0; k < arrays[i].count; k++, to += encoded_size(encoding))
            if (encoding.type == reals)
                encode_real(encoding, arrays[i].values[k] - '0', to);
            else
                encode_integer(encoding, arrays[i].values[k] - '0', to);
        must(vtu_pack(&pool, packing, (struct span){text, to}, &stored));
        snprintf(text, sizeof text, "%s<DataArray type='%s' %s format='%s' offset='%zu'>",
                 arrays[i].before, vtu_type_names[encoding.type], arrays[i].attributes,
                 is_appended ? "appended" : "binary", appended.size);
        append(&d, text_bytes(text));
        append(is_appended ? &appended : &d,
               (struct bytes){stored.begin, (size_t)(stored.end - stored.begin)});
        append(&d, LITERAL("</DataArray>\n"));
    }
    snprintf(text, sizeof text,
             "</CellData></Piece></UnstructuredGrid><AppendedData encoding='%s'>_",
             packing.is_base64 ? "base64" : "raw");
    append(&d, text_bytes(text));
    append(&d, (struct bytes){appended.bytes, appended.size});
    append(&d, LITERAL("</AppendedData></VTKFile>"));
    add_seed((struct bytes){d.bytes, d.size});
}

#define ARRAY(name, values)                                                                        \
    "<DataArray type='Int32' Name='" name "' format='ascii'>" values "</DataArray>\n"
// clang-format off
#define PIECE                                                                                      \
    "<Piece NumberOfPoints='6' NumberOfCells='2'>\n<Points><!-- note -->\n"                        \
    "<DataArray type='Float32' NumberOfComponents='3' format='ascii'><InformationKey/>"            \
    "0 0 0 2 0 0 0 2 0 1 0 0 1 1 0 0 1 0</DataArray></Points>\n<Cells>\n"                          \
    ARRAY("connectivity", "0 1 2 3 4 5 0 1 3") ARRAY("offsets", "6 9") ARRAY("types", "22 21")     \
    "</Cells>\n<PointData>\n" ARRAY("marker:&lt;&#228;&#x20AC;", "1 0 1 0 0 1")                    \
    ARRAY("p", "1 2 3 4 5 6") "</PointData>\n<CellData>\n" ARRAY("CellEntityIds", "0 7")           \
    "</CellData>\n</Piece>\n"
#define GRID(content)                                                                              \
    "<?xml version='1.0'?>\n<VTKFile type='UnstructuredGrid'><UnstructuredGrid>\n" content         \
    "</UnstructuredGrid></VTKFile>"
// clang-format on

void seed_vtu(void) {
    static const char *const texts[] = {
        GRID(PIECE), GRID("<FieldData>" ARRAY("time", "1") "</FieldData>\n" PIECE PIECE)};
    add_texts(COUNT_OF(texts), texts);
    add_boxes("vtu", true);
    add_boxes("vtu-ascii", true);
    for (int i = 0; i < (HAS_ZLIB ? 12 : 6); i++)
        add_packed_vtu(i % 3 > 0,
                       (struct vtu_packing){.header = {i % 2 ? UINT64 : UINT32, i % 4 > 1},
                                            .is_base64 = i % 3 < 2,
                                            .is_compressed = i >= 6},
                       i % 6 < 3 ? FLOAT32 : FLOAT64);
}

/* Blocks of 3 by 2 (by 2) nodes, side by side. */
static morph_mesh *blocks_mesh(int dim, int n_blocks) {
    morph_mesh *mesh;
    double xyz[72];
    int64_t n_nodes = dim == 2 ? 6 : 12;
    for (int64_t i = 0; i < n_blocks * n_nodes; i++) {
        const int64_t index[] = {i % 3 + i / n_nodes * 2, i / 3 % 2, i / 6 % 2};
        for (int k = 0; k < dim; k++)
            xyz[dim * i + k] = (double)index[k];
    }
    must(morph_mesh_create(dim, n_blocks * n_nodes, xyz, &mesh));
    for (int b = 0; b < n_blocks; b++)
        must(morph_mesh_add_block(mesh, b * n_nodes, (const int64_t[]){3, 2, 2}));
    return mesh;
}

#define BIG(byte) "\0\0\0" byte

void seed_plot3d(void) {
    static const char *const texts[] = {
        "3 2\n0 1 2 0 1 2\n0 0 0 1 1 1\n",
        "\xef\xbb\xbf 1\r\n3,2\r\n0,1,2,0,1,2.D0\r\n3*0.0,3*1.0,6*1\r\n",
        "3 2 1 0 1 2 0 1 2 3*0 3*1 6*7", "1 3 1 2 0 1 2 0 1 2 9*0 3*1"};
    static const char *const formats[] = {"plot3d", "plot3d-binary", "plot3d-fortran"};
    add_texts(COUNT_OF(texts), texts);
    for (int i = 0; i < 4 * COUNT_OF(formats); i++)
        add_written(blocks_mesh(2 + i % 2, 1 + i / 2 % 2), formats[i / 4]);
    // clang-format off
    add_seed(LITERAL( /* single precision with iblank, in a record that is split */
        BIG("\x08") BIG("\2") BIG("\2") BIG("\x08")
        "\xff\xff\xff\xe0" ZERO TWO ZERO TWO ZERO ZERO TWO TWO BIG("\x20")
        BIG("\x10") BIG("\1") BIG("\1") BIG("\0") BIG("\1") "\xff\xff\xff\xf0"));
    // clang-format on
}

static morph_mesh *with_kind(morph_mesh *mesh, enum marker_kind kind) {
    int32_t a, b;
    must(mesh_find_marker(mesh, "x0", &a));
    must(mesh_find_marker(mesh, "x1", &b));
    mesh->markers[a].kind = mesh->markers[b].kind = kind;
    mesh->markers[a].partner = b;
    mesh->markers[b].partner = a;
    return mesh;
}

#define FOAM NEXT_FILE "FoamFile { format ascii; }\n"

void seed_foam(void) {
    // clang-format off
    add_seed(LITERAL(
        "/* banner */ FoamFile{note \"a;}\";} // (\n(4(4 5 6 7) (0 3 2 1) 4(0 1 5 4) 4(1 2 6 5)\n"
        "4(2 3 7 6) 4(3 0 4 7) 3(4 5 8) 3(5 6 8) 3(6 7 8) 3(7 4 8))"
        FOAM "10(0 0 0 0 0 0 1 1 1 1)" FOAM "1{1}"
        FOAM "9((0 0 0)(1 0 0)(1 1 0)(0 1 0)(0 0 1)(1 0 1)(1 1 1)(0 1 1)(.5 .5/**/1.75D0))"
        FOAM "3(\"the floor\" {type symmetryPlane; nFaces 1; startFace 1;}\n"
        "wall(1) {type wall; inGroups List<word> 2(a b); more {nFaces 7;} nFaces 4; startFace 2;}\n"
        "roof {type cyclicAMI; neighbourPatch x; nFaces 4; startFace 6;})"));
    add_seed(LITERAL( /* a tetrahedron with a split face, which makes it a polyhedron */
        "FoamFile{class faceCompactList;} 6(0 3 6 10 14 17) 17(0 2 4 4 2 1 0 4 1 3 1 2 3 3 0 3 2)"
        FOAM "5{0}" FOAM "5{-1}"
        NEXT_FILE "FoamFile{format binary; arch \"MSB;label=64;scalar=32\";}\n5("
        ZERO ZERO ZERO "\x40\x80\0\0" ZERO ZERO ZERO TWO ZERO ZERO ZERO TWO TWO ZERO ZERO ")"
        NEXT_FILE "FoamFile{format binary;}\n"
        "(a{type wall; list List<label> 1(" ZERO "); nFaces 5; startFace 0;})"));
    // clang-format on
    for (int i = 0; i < 2; i++) {
        const char *format = i ? "openfoam-binary" : "openfoam";
        add_boxes(format, true);
        add_written(with_kind(box_mesh(MORPH_PRISM, 1, NULL), PERIODIC_SIDE), format);
        add_written(with_kind(box_mesh(MORPH_HEXAHEDRON, 1, NULL), WEDGE_SIDE), format);
    }
}
