/* Writes a polyMesh afresh. */
#include "io/foam/foam.h"
#include "mesh/cell.h"

struct printing {
    const struct foam_layout *layout;
    struct encoding label, scalar;
    int member;
};

static bool is_letter(char c) {
    return ((c | ' ') >= 'a' && (c | ' ') <= 'z') || c == '_' || (unsigned char)c >= 0x80;
}

static bool fits_in_name(char c) {
    return is_letter(c) || (c && strchr("0123456789-.:%+", c));
}

static bool is_legal(const char *name) {
    const char *at = name;
    while (fits_in_name(*at))
        at++;
    return is_letter(*name) && !*at;
}

static bool is_taken(const struct foam_layout *l, const struct foam_patch *own, const char *name) {
    for (const struct foam_patch *p = l->patches; p < l->patches + l->n_patches; p++)
        if (p != own && p->name && strcmp(p->name, name) == 0)
            return true;
    return false;
}

static morph_status rename_patch(struct pool *pool, const struct foam_layout *l,
                                 struct foam_patch *p) {
    enum { LONGEST = 200, ROOM = LONGEST + 32 };
    char *name;
    NEW(pool, name, ROOM);
    int length =
        snprintf(name, ROOM, "%s%.*s", is_letter(*p->name) ? "" : "patch_", LONGEST, p->name);
    for (int k = 0; k < length; k++)
        name[k] = (char)(fits_in_name(name[k]) ? name[k] : '_');
    for (int number = 2; is_taken(l, p, name); number++)
        (void)snprintf(name + length, (size_t)(ROOM - length), "_%d", number);
    p->name = name;
    return MORPH_OK;
}

/* By OpenFOAM's own test, which stops at a symmetryPlane that fails it. */
static bool is_flat(const struct foam_layout *l, const struct foam_patch *p) {
    vec first = {0, 0, 0};
    for (int32_t i = 0; i < p->count; i++) {
        vec normal =
            vec_unit(face_geometry(3, l->xyz, element_nodes(&l->faces.list, p->start + i)).area);
        first = i == 0 ? normal : first;
        if (vec_square(vec_sub(normal, first)) > 0.25e-15)
            return false;
    }
    return true;
}

static morph_status make_patches_legal(struct pool *pool, int32_t n_markers,
                                       struct foam_layout *l) {
    for (int32_t m = 0; m < l->n_patches; m++) {
        struct foam_patch *p = &l->patches[m];
        const char *old = p->name;
        if (old && (m >= n_markers || !is_legal(old)))
            TRY(rename_patch(pool, l, p));
        if (m < n_markers && p->name != old)
            warning_add("the marker '%s' becomes the patch '%s'", old, p->name);
        if (old && m == n_markers)
            warning_add("%d boundary faces in no marker become the patch '%s'", p->count, p->name);
        if (old && m > n_markers)
            warning_add("the 2D mesh becomes one cell thick, from z = 0 to 1, with the empty patch "
                        "'%s'",
                        p->name);
        if (p->kind == SYMMETRY_PLANE && !is_flat(l, p)) {
            warning_add("'%s' is not flat enough for a symmetryPlane, and gets the type symmetry",
                        p->name);
            p->kind = CURVED_SYMMETRY;
        }
    }
    return MORPH_OK;
}

static void put_vector(FILE *file, vec a, const char *after) {
    (void)fputc('(', file);
    put_real(file, a.x, ' ');
    put_real(file, a.y, ' ');
    put_real(file, a.z, ')');
    (void)fputs(after, file);
}

static void open_list(FILE *file, struct encoding encoding, int64_t count) {
    put_integer(file, count, '\n');
    (void)fputs(encoding.type == AS_TEXT ? "(\n" : count > 0 ? "(" : "", file);
}

/* An empty binary list has no brackets. */
static void close_list(FILE *file, struct encoding encoding, int64_t count) {
    (void)fputs(encoding.type == AS_TEXT || count > 0 ? ")\n" : "", file);
}

static void put_label(FILE *file, struct encoding encoding, int64_t value) {
    char bytes[8];
    if (encoding.type == AS_TEXT) {
        put_integer(file, value, '\n');
        return;
    }
    encode_integer(encoding, value, bytes);
    put_span(file, (struct span){bytes, bytes + encoded_size(encoding)});
}

static void put_labels(FILE *file, struct encoding encoding, int64_t count, const int32_t *labels) {
    open_list(file, encoding, count);
    for (int64_t i = 0; i < count; i++)
        put_label(file, encoding, labels[i]);
    close_list(file, encoding, count);
}

static void put_points(FILE *file, struct encoding encoding, const struct foam_layout *l) {
    open_list(file, encoding, l->n_points);
    for (int32_t i = 0; encoding.type == AS_TEXT && i < l->n_points; i++)
        put_vector(file, vec_load(3, l->xyz, i), "\n");
    for (int64_t i = 0; encoding.type != AS_TEXT && i < 3LL * l->n_points; i++) {
        char bytes[8];
        encode_real(encoding, l->xyz[i], bytes);
        put_span(file, (struct span){bytes, bytes + sizeof bytes});
    }
    close_list(file, encoding, l->n_points);
}

static void put_faces(FILE *file, struct encoding encoding, const struct elements *faces) {
    bool is_compact = encoding.type != AS_TEXT;
    open_list(file, encoding, faces->count + is_compact);
    for (int32_t i = 0; is_compact && i <= faces->count; i++)
        put_label(file, encoding, faces->start[i]);
    for (int32_t i = 0; !is_compact && i < faces->count; i++) {
        struct node_list face = element_nodes(faces, i);
        put_integer(file, face.size, '(');
        for (int k = 0; k < face.size; k++)
            put_integer(file, face.at[k], k + 1 < face.size ? ' ' : ')');
        (void)fputc('\n', file);
    }
    close_list(file, encoding, faces->count);
    if (is_compact)
        put_labels(file, encoding, elements_length(faces), faces->data);
}

/* OpenFOAM's two lines disagree. `separationVector` leads from a patch to its neighbour. The
 * Foundation's cyclicTransform wants the opposite, and looks for `separation` first. */
static void put_period(FILE *file, const struct foam_patch *p, const char *partner) {
    (void)fprintf(file, "        neighbourPatch %s;\n        matchTolerance ", partner);
    put_real(file, real_max(1e-4, 4 * p->mismatch), ';');
    if (vec_square(p->period.rotation.v) == 0) {
        (void)fputs("\n        transform translational;\n        separationVector ", file);
        put_vector(file, p->period.translation, ";\n        separation ");
        put_vector(file, vec_sub((vec){0, 0, 0}, p->period.translation), ";\n");
    } else {
        (void)fputs("\n        transform rotational;\n        rotationAxis ", file);
        put_vector(file, vec_unit(p->period.rotation.v), ";\n        rotationCentre ");
        put_vector(file, p->period.origin, ";\n");
    }
}

static void put_patches(FILE *file, const struct foam_layout *l) {
    int32_t count = 0;
    for (int32_t m = 0; m < l->n_patches; m++)
        count += l->patches[m].name != NULL;
    (void)fprintf(file, "%d\n(\n", count);
    for (const struct foam_patch *p = l->patches; p < l->patches + l->n_patches; p++) {
        if (!p->name)
            continue;
        (void)fprintf(
            file, "    %s\n    {\n        type %s;\n        nFaces %d;\n        startFace %d;\n",
            p->name, foam_type_of(p->kind), p->count, p->start);
        if (p->kind == PERIODIC_SIDE)
            put_period(file, p, l->patches[p->partner].name);
        (void)fputs("    }\n", file);
    }
    (void)fputs(")\n", file);
}

static void put_header(FILE *file, const struct printing *p) {
    static const char *const classes[N_FOAM_FILES] = {"faceList", "labelList", "labelList",
                                                      "vectorField", "polyBoundaryMesh"};
    const struct foam_layout *l = p->layout;
    bool is_binary = p->label.type != AS_TEXT && p->member != FOAM_BOUNDARY;
    (void)fprintf(file, "FoamFile\n{\n    version 2.0;\n    format %s;\n    class %s;\n",
                  is_binary ? "binary" : "ascii",
                  is_binary && p->member == FOAM_FACES ? "faceCompactList" : classes[p->member]);
    if (is_binary)
        (void)fprintf(file, "    arch \"LSB;label=%d;scalar=64\";\n", 8 * encoded_size(p->label));
    if (p->member == FOAM_OWNER || p->member == FOAM_NEIGHBOUR)
        (void)fprintf(file, "    note \"nPoints:%d  nCells:%d  nFaces:%d  nInternalFaces:%d\";\n",
                      l->n_points, l->n_cells, l->faces.list.count, l->faces.n_internal);
    (void)fprintf(file, "    location \"constant/polyMesh\";\n    object %s;\n}\n\n",
                  foam_file_names[p->member]);
}

static void put_member(FILE *file, const void *printing) {
    const struct printing *p = printing;
    const struct foam_faces *faces = &p->layout->faces;
    put_header(file, p);
    if (p->member == FOAM_FACES)
        put_faces(file, p->label, &faces->list);
    else if (p->member == FOAM_OWNER)
        put_labels(file, p->label, faces->list.count, faces->owner);
    else if (p->member == FOAM_NEIGHBOUR)
        put_labels(file, p->label, faces->n_internal, faces->neighbour);
    else if (p->member == FOAM_POINTS)
        put_points(file, p->scalar, p->layout);
    else
        put_patches(file, p->layout);
}

morph_status foam_write_members(const char *folder, const struct foam_layout *layout, int variant,
                                int n_members) {
    struct printing p = {.layout = layout};
    if (variant == FOAM_BINARY) {
        p.label.type = elements_length(&layout->faces.list) > INT32_MAX ? INT64 : INT32;
        p.scalar.type = FLOAT64;
    }
    for (p.member = 0; p.member < n_members; p.member++) {
        struct path path;
        TRY(join_path(folder, foam_file_names[p.member], &path));
        TRY(write_file(path.text, put_member, &p));
    }
    return MORPH_OK;
}

struct filling {
    const struct foam_layout *layout;
    int variant;
};

static morph_status fill_folder(const char *folder, const void *filling) {
    const struct filling *f = filling;
    return foam_write_members(folder, f->layout, f->variant, N_FOAM_FILES);
}

/* Whether each cell's faces meet edge for edge, and are within the limit. */
static morph_status are_cells_plain(const struct foam_layout *l, bool *are_plain) {
    SCRATCH(scratch);
    struct tally {
        uint64_t edges;
        int64_t n_nodes;
    } * cells;
    NEW_ZEROED(&scratch, cells, l->n_cells);
    for (int32_t i = 0; i < l->faces.list.count; i++) {
        struct node_list face = element_nodes(&l->faces.list, i);
        uint64_t edges = hash_edges(face);
        for (int side = 0; side <= (i < l->faces.n_internal); side++) {
            struct tally *cell = &cells[side ? l->faces.neighbour[i] : l->faces.owner[i]];
            cell->edges += side ? 0 - edges : edges;
            cell->n_nodes += face.size;
        }
    }
    *are_plain = true;
    for (int32_t cell = 0; cell < l->n_cells; cell++)
        *are_plain &= cells[cell].edges == 0 && cells[cell].n_nodes <= MAX_ELEMENT_SIZE;
    return MORPH_OK;
}

/* Cells that are folded or that repeat nodes may not survive as faces. Reading them back tells. */
static morph_status check_cells(const struct writing *w, const struct foam_layout *l) {
    bool are_plain;
    TRY(are_cells_plain(l, &are_plain));
    if (are_plain)
        return MORPH_OK;
    morph_mesh trial = {.dim = 3, .n_nodes = l->n_points, .xyz = l->xyz};
    morph_status status = foam_add_cells(&trial, &l->faces, w->path);
    pool_release(&trial.pool);
    if (status == MORPH_OK || status == MORPH_ERR_MEMORY)
        return status;
    error_prepend("cannot write ");
    error_append("; check whether it is folded or repeats a node");
    return status == MORPH_ERR_LIMIT ? status : MORPH_ERR_GEOMETRY;
}

morph_status foam_write(const struct writing *w) {
    SCRATCH(scratch);
    struct foam_layout layout;
    struct foam_place place;
    struct decomposition found;
    bool is_current;
    if (w->mesh->cells.count == 0)
        return FAIL(MORPH_ERR_ARGUMENT, "cannot write '%s': an OpenFOAM mesh needs cells", w->path);
    TRY(foam_lay_out(&scratch, w, &layout));
    TRY(foam_match_cyclics(w->mesh, &layout));
    TRY(check_cells(w, &layout));
    TRY(make_patches_legal(&scratch, w->mesh->n_markers, &layout));
    TRY(foam_find_output(w->path, NULL, &place));
    TRY(foam_check_current(&place, &is_current));
    TRY(foam_survey_parts(place.root.text, &found));
    if (found.n_parts > 0 || *found.collated)
        warning_add("the processor folders of '%s' keep their old mesh; run decomposePar again",
                    place.root.text);
    TRY(foam_replace(place.folder.text, fill_folder, &(struct filling){&layout, w->variant}));
    return foam_touch_case(w->path);
}
